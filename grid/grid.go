// Package grid holds the one type that the solver and the image code share: numbers on a canvas of pixels.
package grid

// Grid is a rectangle of numbers, one for each pixel. The pixel in column x and row y, whose centre is the point
// (x, y), is Values[y*Width+x].
type Grid struct {
	Width, Height int
	Values        []float64
}

// New returns a grid of zeros.
func New(width, height int) Grid {
	return Grid{Width: width, Height: height, Values: make([]float64, width*height)}
}

// Row returns row y, which shares its memory with the grid.
func (g Grid) Row(y int) []float64 {
	return g.Values[y*g.Width : (y+1)*g.Width]
}

// Sum returns the total of all values.
func (g Grid) Sum() float64 {
	var sum float64
	for _, v := range g.Values {
		sum += v
	}
	return sum
}
