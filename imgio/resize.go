package imgio

import (
	"math"

	"github.com/barylab/barylab/grid"
)

// Resize returns g at another size, with the same sum. Shrinking shares out each pixel by area, so thin strokes keep
// their mass; enlarging interpolates linearly. Both sizes must be positive.
func Resize(g grid.Grid, width, height int) grid.Grid {
	out := resample(g.Width, g.Height, width, height, g.Row)
	if sum := out.Sum(); sum != 0 {
		gain := g.Sum() / sum
		for i := range out.Values {
			out.Values[i] *= gain
		}
	}
	return out
}

// resample changes a picture's size and keeps its levels. It asks for each row once, from the top, and holds only that
// one, so the source need never exist as numbers all at once.
func resample(fromWidth, fromHeight, width, height int, row func(y int) []float64) grid.Grid {
	out := grid.New(width, height)
	if fromWidth == width && fromHeight == height {
		for y := range height {
			copy(out.Row(y), row(y))
		}
		return out
	}
	across, down := taps(fromWidth, width), taps(fromHeight, height)
	line := make([]float64, width)
	first := 0 // the first row of out that still lacks something
	for y := range fromHeight {
		in := row(y)
		for x, t := range across {
			var sum float64
			old := in[t.first:][:len(t.weights)]
			for i, weight := range t.weights {
				sum += weight * old[i]
			}
			line[x] = sum
		}
		for first < height && down[first].end() <= y {
			first++
		}
		for j := first; j < height && down[j].first <= y; j++ {
			weight, target := down[j].weights[y-down[j].first], out.Row(j)[:len(line)]
			for x, v := range line {
				target[x] += weight * v
			}
		}
	}
	return out
}

// tap makes one new pixel as a weighted mean of a run of old ones.
type tap struct {
	first   int
	weights []float64
}

func (t tap) end() int { return t.first + len(t.weights) }

// taps returns the tap of each new pixel along one axis. Neither their starts nor their ends ever decrease.
func taps(from, to int) []tap {
	all := make([]tap, to)
	weights := make([]float64, 0, from+2*to)
	for j := range all {
		start := len(weights)
		if to > from {
			all[j].first, weights = appendLinear(weights, j, from, to)
		} else {
			all[j].first, weights = appendArea(weights, j, from, to)
		}
		all[j].weights = weights[start:]
	}
	return all
}

// appendArea weighs old pixels by their overlap with new pixel j. It counts in units of 1/(from·to) of the axis, where
// every edge is a whole number, so no rounding leaks mass into a pixel that should have none.
func appendArea(weights []float64, j, from, to int) (int, []float64) {
	oldSize, newSize := int64(to), int64(from)
	left, right := int64(j)*newSize, int64(j+1)*newSize
	first := left / oldSize
	for edge := first * oldSize; edge < right; edge += oldSize {
		weights = append(weights, float64(min(right, edge+oldSize)-max(left, edge))/float64(newSize))
	}
	return int(first), weights
}

// appendLinear weighs the two old pixels on either side of new pixel j's centre.
func appendLinear(weights []float64, j, from, to int) (int, []float64) {
	if from == 1 {
		return 0, append(weights, 1)
	}
	centre := (float64(j)+0.5)*float64(from)/float64(to) - 0.5
	centre = min(max(centre, 0), float64(from-1))
	first := min(math.Floor(centre), float64(from-2))
	return int(first), append(weights, 1-(centre-first), centre-first)
}
