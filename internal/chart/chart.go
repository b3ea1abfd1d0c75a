// Package chart draws line charts with gonum/plot, all in one style.
package chart

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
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

	headroom float64 // above the lines on a logarithmic axis, as a part of their range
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
	const width, height, pad, dpi = 330, 270, 14, 110
	tiles := draw.Tiles{
		Rows: len(rows), Cols: len(rows[0]),
		PadX: pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad,
	}
	canvas := vgimg.NewWith(vgimg.UseWH(vg.Length(width*tiles.Cols), vg.Length(height*tiles.Rows)), vgimg.UseDPI(dpi))
	for i, row := range rows {
		var legendRows int
		for _, c := range row {
			legendRows = max(legendRows, c.legendRows())
		}
		for j, c := range row {
			c.draw(tiles.At(draw.New(canvas), j, i), legendRows)
		}
	}
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	return err
}

// draw fills a panel. The legend goes below the axes, where it hides nothing, in a band of so many rows.
func (c Chart) draw(panel draw.Canvas, legendRows int, extras ...plot.Plotter) {
	const indent, rowHeight, gap, sample, labelWidth = 36, 12, 6, 18, 16
	p := c.plot()
	p.Add(extras...)
	band := vg.Length(rowHeight*legendRows + gap)
	axes := draw.Crop(panel, labelWidth, 0, band, 0)
	p.Draw(axes)

	// On a logarithmic axis, gonum would make room for this label near the top, and squeeze the lines.
	label := p.Y.Label.TextStyle
	label.Rotation, label.XAlign, label.YAlign = math.Pi/2, text.XCenter, text.YTop
	data := p.DataCanvas(axes)
	panel.FillText(label, vg.Point{X: panel.Min.X, Y: data.Center().Y}, c.YLabel)

	style := text.Style{Color: color.Black, Font: sans(9), Handler: p.TextHandler, YAlign: text.YCenter}
	columnWidth := (panel.Size().X - indent) / vg.Length(c.legendColumns())
	for i, line := range c.named() {
		x := panel.Min.X + indent + columnWidth*vg.Length(i%c.legendColumns())
		y := panel.Min.Y + band - gap - rowHeight*(vg.Length(i/c.legendColumns())+0.5)
		panel.StrokeLine2(line.style(), x, y, x+sample, y)
		panel.FillText(style, vg.Point{X: x + sample + 4, Y: y + 1}, line.Name)
	}
}

func (c Chart) named() []Line {
	return slices.DeleteFunc(slices.Clone(c.Lines), func(l Line) bool { return l.Name == "" })
}

// legendColumns keeps a short legend on one row, and sets a long one in pairs.
func (c Chart) legendColumns() int {
	if len(c.named()) == 3 {
		return 3
	}
	return 2
}

func (c Chart) legendRows() int { return (len(c.named()) + c.legendColumns() - 1) / c.legendColumns() }

func (c Chart) plot() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text = c.Title, c.XLabel
	p.Title.TextStyle.Font, p.Title.Padding = sans(12), 6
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
	if c.LogY {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		p.Y.Min, p.Y.Max = p.Y.Min/1.5, max(1.5*p.Y.Max, 4*p.Y.Min)
		p.Y.Max *= math.Pow(p.Y.Max/p.Y.Min, c.headroom)
		return p
	}
	margin := cmp.Or((p.Y.Max-p.Y.Min)/25, 1)
	p.Y.Min, p.Y.Max = p.Y.Min-margin, p.Y.Max+margin
	p.Y.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick { return roundTicks(low, high, 0) })
	return p
}

// extreme limits the values that are drawn, so that an axis's range stays finite.
const extreme = 1e17

// floor is the least value that the y axis shows. On a logarithmic one, 0 lies a decade below every other value.
func (c Chart) floor() float64 {
	if !c.LogY {
		return -extreme
	}
	least := 1.0
	for _, line := range c.Lines {
		for _, y := range line.Y {
			if y > 0 {
				least = min(least, y)
			}
		}
	}
	return max(least/10, 1/extreme)
}

func (l Line) addTo(p *plot.Plot, floor float64) {
	var points plotter.XYs
	for i, x := range l.X {
		if sum := x + l.Y[i]; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			points = append(points, plotter.XY{X: x, Y: min(max(l.Y[i], floor), extreme)})
		}
	}
	if len(points) == 0 {
		return
	}
	if l.Low != nil {
		p.Add(l.band())
	}
	p.Add(&plotter.Line{XYs: points, LineStyle: l.style()})
	if l.Dots || len(points) == 1 {
		dot := draw.GlyphStyle{Color: l.Color.rgb(), Radius: 2.2, Shape: draw.CircleGlyph{}}
		p.Add(&plotter.Scatter{XYs: points, GlyphStyle: dot})
	}
}

func (l Line) style() draw.LineStyle {
	if l.Dashed {
		return draw.LineStyle{Color: l.Color.rgb(), Width: 1.1, Dashes: []vg.Length{4, 3}}
	}
	return draw.LineStyle{Color: l.Color.rgb(), Width: 1.5}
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
