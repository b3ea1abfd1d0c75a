package main

import (
	"math"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/barylab/barylab/internal/problem"
)

// The cost is (i − j)², so the best plan pairs quantiles: [[¼, ¼, 0], [0, 0, ½]], at a cost of ¾.
const smallProblem = `{"cost": [[0, 1, 4], [1, 0, 1]], "marginals": [[0.5, 0.5], ["1/4", 0.25, 0.5]]}`

func TestMotFindsTheBestPlan(t *testing.T) {
	inFolder(t)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(smallProblem))
	check(t, err)
	write(t, "p.json", wide)
	for _, flags := range []string{"--eta 0.01 --tolerance 1e-6", "--epsilon 0.01", "--epsilon 0.01 --algorithm Sinkhorn", "--epsilon 0.01 --algorithm accelerated"} {
		var r problem.Result
		barylab(t, exitDone, "mot p.json --plan p.npy --json "+flags).decode(&r)
		if !r.Converged || r.Cost.Lower > 0.75 || r.Cost.Upper < 0.75 || r.Cost.Upper > 0.76 {
			t.Errorf("%s: got %+v", flags, r)
		}
		plan := readNPY(t, "p.npy", "(2, 3")
		for i, want := range []float64{0.25, 0.25, 0, 0, 0, 0.5} {
			if math.Abs(plan[i]-want) > 0.005 || math.Abs(plan[0]+plan[1]+plan[2]-0.5) > 1e-12 {
				t.Fatalf("%s: the plan is %v", flags, plan)
			}
		}
	}
	barylabWith(t.Context(), t, []byte(smallProblem), exitDone, "mot", "--eta", "1/10", "-").prints("Converged at eta 0.1 ", "lower", "upper")
}

func TestMotStatuses(t *testing.T) {
	inFolder(t)
	write(t, "p.json", []byte(smallProblem))
	write(t, "ragged.json", []byte(`{"cost": [[0, 1], [1]], "marginals": [[1, 0], [0, 1]]}`))
	barylab(t, exitFailed, "mot --eta 1 ragged.json --plan p.npy").complains("ragged.json: cost[1] has length 1")
	barylab(t, exitFailed, "mot --eta 1 a.png").complains("a.png: this is not a JSON object")
	wantFiles(t, "p.json", "ragged.json")
	barylab(t, exitNotConverged, "mot --eta 0.01 --algorithm sinkhorn --max-iterations 1 p.json --plan p.npy").complains("--max-iterations")
	wantFiles(t, "p.json", "ragged.json", "p.npy")
}
