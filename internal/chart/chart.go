// Package chart draws line charts with gonum/plot, all in one style.
package chart

import (
	"image/color"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Chart is one panel of lines.
type Chart struct {
	Title, XLabel, YLabel string
	LogY                  bool      // values of 0 or less are drawn at the bottom of a logarithmic axis
	XTicks                []float64 // where the x axis is labelled; nil for round whole numbers
	Lines                 []Line
}

// Line is a series of points. Points that are not finite are left out.
type Line struct {
	Name      string // in the legend, unless empty
	X, Y      []float64
	Low, High []float64 // the edges of a shaded band around the line, if any; finite, and positive on a logarithmic axis
	Color     Color
	Dashed    bool
	Dots      bool // mark each point; a lone point is always marked
}

// Color is one of a few colours that people with any common colour blindness can tell apart (Okabe and Ito's).
type Color int

// The colours.
const (
	Blue Color = iota
	Red
	Green
	Grey
)

func (c Color) rgb() color.Color {
	return [...]color.Color{
		Blue:  color.RGBA{R: 0, G: 114, B: 178, A: 255},
		Red:   color.RGBA{R: 213, G: 94, B: 0, A: 255},
		Green: color.RGBA{R: 0, G: 158, B: 115, A: 255},
		Grey:  color.Gray{Y: 100},
	}[c]
}

// WritePNG draws rows of charts, all of one length, as one picture.
func WritePNG(w io.Writer, rows ...[]Chart) error {
	const width, height, pad, dpi = 330, 250, 14, 110
	plots := make([][]*plot.Plot, len(rows))
	for i, row := range rows {
		for _, c := range row {
			p := c.plot()
			// The legend gets a band of its own above the lines.
			band := min(0.085*float64(len(c.named())), 0.5)
			if c.LogY {
				p.Y.Max *= math.Pow(p.Y.Max/p.Y.Min, band/(1-band))
			} else {
				p.Y.Max += (p.Y.Max - p.Y.Min) * band / (1 - band)
			}
			plots[i] = append(plots[i], p)
		}
	}
	tiles := draw.Tiles{
		Rows: len(rows), Cols: len(rows[0]),
		PadX: pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad,
	}
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(width*tiles.Cols), vg.Length(height*tiles.Rows)), vgimg.UseDPI(dpi))
	for i, row := range plot.Align(plots, tiles, draw.New(canvas)) {
		for j, panel := range row {
			plots[i][j].Draw(panel)
		}
	}
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	return err
}

func (c Chart) named() (names []string) {
	for _, line := range c.Lines {
		if line.Name != "" {
			names = append(names, line.Name)
		}
	}
	return names
}

func (c Chart) plot() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.XLabel, c.YLabel
	p.Title.TextStyle.Font, p.Title.Padding = sans(12), 6
	p.Legend.TextStyle.Font, p.Legend.Top = sans(9), true
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding, axis.Tick.Label.Font = sans(11), 4, sans(10)
		axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Padding = Grey.rgb(), Grey.rgb(), 4, 2
	}
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: color.Gray{Y: 230}, Width: 0.5}})

	floor := c.floor()
	for _, line := range c.Lines {
		line.addTo(p, floor)
	}
	if p.X.Min > p.X.Max { // no points at all
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, 1, 1
	}
	if p.X.Min == p.X.Max {
		p.X.Max++
	}
	p.X.Tick.Marker = plot.TickerFunc(c.xTicks)
	switch {
	case c.LogY:
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
		p.Y.Min = math.Pow(10, math.Floor(math.Log10(p.Y.Min)))
		p.Y.Max = max(1.5*p.Y.Max, 10*p.Y.Min)
	case p.Y.Min == p.Y.Max:
		p.Y.Max++
		fallthrough
	default:
		p.Y.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick { return roundTicks(low, high, 0) })
	}
	return p
}

// floor is the least value that the y axis shows. On a logarithmic one, 0 lies a decade below every other value.
func (c Chart) floor() float64 {
	if !c.LogY {
		return math.Inf(-1)
	}
	least := 1.0
	for _, line := range c.Lines {
		for _, y := range line.Y {
			if y > 0 {
				least = min(least, y)
			}
		}
	}
	return max(least/10, 1e-17)
}

func (l Line) addTo(p *plot.Plot, floor float64) {
	var points plotter.XYs
	for i, x := range l.X {
		if sum := x + l.Y[i]; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			points = append(points, plotter.XY{X: x, Y: max(l.Y[i], floor)})
		}
	}
	if len(points) == 0 {
		return
	}
	if l.Low != nil {
		p.Add(l.band())
	}
	stroke := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: l.Color.rgb(), Width: 1.5}}
	if l.Dashed {
		stroke.Dashes, stroke.Width = []vg.Length{4, 3}, 1.1
	}
	p.Add(stroke)
	if l.Dots || len(points) == 1 {
		dot := draw.GlyphStyle{Color: l.Color.rgb(), Radius: 2.2, Shape: draw.CircleGlyph{}}
		p.Add(&plotter.Scatter{XYs: points, GlyphStyle: dot})
	}
	if l.Name != "" {
		p.Legend.Add(l.Name, stroke)
	}
}

func (l Line) band() *plotter.Polygon {
	n := len(l.X)
	outline := make(plotter.XYs, 2*n)
	for i, x := range l.X {
		outline[i], outline[2*n-1-i] = plotter.XY{X: x, Y: l.Low[i]}, plotter.XY{X: x, Y: l.High[i]}
	}
	shade := color.NRGBAModel.Convert(l.Color.rgb()).(color.NRGBA)
	shade.A = 45
	return &plotter.Polygon{XYs: []plotter.XYs{outline}, Color: shade, LineStyle: draw.LineStyle{Color: shade, Width: 0.7}}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c Chart) xTicks(low, high float64) []plot.Tick {
	if c.XTicks == nil {
		return roundTicks(low, high, 1)
	}
	var ticks []plot.Tick
	for _, x := range c.XTicks {
		ticks = append(ticks, tick(x))
	}
	return ticks
}

// roundTicks labels the multiples of 1, 2 or 5 times a power of ten, at least finest apart.
func roundTicks(low, high, finest float64) []plot.Tick {
	const most = 8
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	step = max(step, finest)
	var ticks []plot.Tick
	for i := math.Ceil(low / step); i*step <= high && len(ticks) <= most; i++ {
		ticks = append(ticks, tick(i*step+0)) // adding 0 turns −0 into 0
	}
	return ticks
}

// decades labels powers of ten: each one, or as many as there is room for.
func decades(low, high float64) []plot.Tick {
	first, last := int(math.Round(math.Log10(low))), int(math.Floor(math.Log10(high)+1e-9))
	stride := (last-first)/10 + 1
	var ticks []plot.Tick
	for power := first; power <= last; power += stride {
		t := tick(math.Pow10(power))
		if power < -3 {
			t.Label = "1e" + strconv.Itoa(power)
		}
		ticks = append(ticks, t)
	}
	return ticks
}

func tick(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 10, 64)}
}
