package problem

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/barylab/barylab/mot"
)

const sample = `{"note": {"by": "Zoë", "cost": 1},
 "Marginals": [[0.25, 0.75], [1], ["1/2", "50%", 0]],
 "cost": [[[0, 1, 2]], [[3, 4e0, 5.5]]]}
`

func TestParseInEveryEncoding(t *testing.T) {
	want := Problem{
		Cost:      mot.Tensor{Shape: []int{2, 1, 3}, Values: []float64{0, 1, 2, 3, 4, 5.5}},
		Marginals: [][]float64{{0.25, 0.75}, {1}, {0.5, 0.5, 0}},
	}
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		data, err := e.NewEncoder().Bytes([]byte(sample))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Parse(data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%v: got %v, %v", e, got, err)
		}
	}
}

func TestErrorsSayWhere(t *testing.T) {
	withCost := func(cost string) string { return `{"marginals": [[0.5, 0.5], [0.5, 0.5]], "cost": ` + cost + `}` }
	withMarginals := func(marginals string) string { return `{"cost": [[0, 1], [1, 0]], "marginals": ` + marginals + `}` }
	for text, want := range map[string]string{
		withCost(`[[0, 1], [1]]`):            "cost[1] has length 1, but cost[0] has length 2",
		withCost(`[[0, 1], 1]`):              "cost[1] is a number where an array is needed",
		withCost(`[[0, 1], [1, [0]]]`):       "cost[1][1] is an array, but cost[0][0] is a number",
		withCost(`[[0, 1], [-2, 0]]`):        "cost[1][0] is negative (-2)",
		withCost(`[[0, NaN], [1, 0]]`):       "cost[0][1] is NaN",
		withCost(`[[0, 1], [-Infinity, 0]]`): "cost[1][0] is -Infinity",
		withCost(`[[0, 1], [1, 1e999]]`):     "cost[1][1] is too large",
		withCost(`[[0, null], [1, 0]]`):      "cost[0][1] is null where a number is needed",
		withCost(`[[0, "inf"], [1, 0]]`):     `cost[0][1] cannot be read: "inf"`,
		withCost(`[[], []]`):                 "cost[0] is empty",
		withCost(`7`):                        "cost is a number where an array is needed",
		withCost(`[0, 1]`):                   "cost is a flat list",
		withCost(strings.Repeat("[", 99)):    "limit of 32 axes",
		withCost(`[[0]], "cost": [[1]]`):     "cost is given twice",

		withMarginals(`[[0.5, 0.5]]`):                   "cost has 2 axes, but marginals has length 1",
		withMarginals(`[[0.5, 0.5], [0.5, 0.25, .25]]`): "line 1, column 66: this is not valid JSON",
		withMarginals(`[[0.5, 0.5], [0.5, 0.5, 0]]`):    "marginals[1] has length 3, but axis 1 of cost has length 2",
		withMarginals(`[[0.5, 0.5], [0.5, 0.4]]`):       "marginals[1] sums to 0.9",
		withMarginals(`[[1.5, -0.5], [0.5, 0.5]]`):      "marginals[0][1] is negative",
		withMarginals(`[0.5, 0.5]`):                     "marginals[0] is a number where an array is needed",
		withMarginals(`{"a": [1]}`):                     "marginals is an object where an array is needed",

		``:                                 "the file is empty",
		"// my problem\n{}":                `starts with "// my proble"`,
		`[[0, 1], [1, 0]]`:                 "not a JSON object",
		`{"marginals": [[1], [1]]}`:        `there is no "cost"`,
		`{"cost": [[1]]}`:                  `there are no "marginals"`,
		"{\n\"cost\": [[0,\n 1,]]}":        "line 3, column 4: this is not valid JSON",
		"{\"cost\":\n[[0, 1":               "line 2, column 7: the file ends",
		withCost("[[0,1],[1,0]]") + "\n{}": "line 2, column 1: there is more",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n\tgot  %v\n\twant %s", text, err, want)
		}
	}
}

// FuzzParse checks that whatever is accepted is a problem that the solver can take.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{sample, layout, "\xff\xfe{\x00}\x00", `{"cost": [[NaN]]}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := Parse(data)
		if err != nil {
			return
		}
		entries := 1
		for _, marginal := range p.Marginals {
			entries *= len(marginal)
		}
		if entries != len(p.Cost.Values) {
			t.Fatalf("shape %v with %d values", p.Cost.Shape, len(p.Cost.Values))
		}
		for _, v := range p.Cost.Values {
			if v < 0 || math.IsNaN(v) || math.IsInf(v, 0) {
				t.Fatalf("accepted a cost of %v", v)
			}
		}
	})
}
