package imgio

import (
	"image"
	"slices"
)

// shadeCells is the number of cells along each axis of a shade. It follows a lamp or a soft shadow, but not a stroke.
const shadeCells = 12

// shade is how the light on paper varies: a factor on the paper's colour, bilinear between nodes.
type shade struct {
	span  image.Rectangle
	nodes shadeNodes
}

type shadeNodes [shadeCells + 1][shadeCells + 1]float64

// cellOf returns the cell that holds pixel n on an axis, and how far through the cell it is.
func cellOf(n, from, to int) (int, float64) {
	place := shadeCells * unit(float64(n-from)/float64(max(to-1-from, 1)))
	cell := min(int(place), shadeCells-1)
	return cell, place - float64(cell)
}

// rows returns a function that gives the factors along row y, at the given columns.
func (s *shade) rows(columns []int) func(y int) []float64 {
	cells, parts, factors := make([]int, len(columns)), make([]float64, len(columns)), make([]float64, len(columns))
	for i, x := range columns {
		cells[i], parts[i] = cellOf(x, s.span.Min.X, s.span.Max.X)
	}
	return func(y int) []float64 {
		j, v := cellOf(y, s.span.Min.Y, s.span.Max.Y)
		var line [shadeCells + 1]float64
		for i := range line {
			line[i] = s.nodes[j][i] + v*(s.nodes[j+1][i]-s.nodes[j][i])
		}
		for x, i := range cells {
			factors[x] = line[i] + parts[x]*(line[i+1]-line[i])
		}
		return factors
	}
}

func (c colour) times(factor float64) colour {
	return colour{c[0] * factor, c[1] * factor, c[2] * factor}
}

// fitShade grows a shade outwards from the samples that have the paper's colour. In each round, the samples near the
// shade so far correct the nodes around them, and the other nodes follow their neighbours. The edge of a mark is too
// steep to be climbed, so the shade passes under marks of any size.
func fitShade(s survey, paper colour) *shade {
	const rounds, reach, leastShade = 20, 0.13, 0.05
	field := &shade{span: s.pixels()}
	for j := range field.nodes {
		for i := range field.nodes[j] {
			field.nodes[j][i] = 1
		}
	}
	columns, rows := spread(len(s.xs), surveySide/2), spread(len(s.ys), surveySide/2)
	xs, cells, parts := make([]int, len(columns)), make([]int, len(columns)), make([]float64, len(columns))
	for k, column := range columns {
		xs[k] = s.xs[column]
		cells[k], parts[k] = cellOf(xs[k], field.span.Min.X, field.span.Max.X)
	}
	factors, level := field.rows(xs), paper.grey()
	enough := 0.15 * float64(len(columns)*len(rows)) / (shadeCells * shadeCells)
	for range rounds {
		var pull, weight shadeNodes
		for _, row := range rows {
			j, v := cellOf(s.ys[row], field.span.Min.Y, field.span.Max.Y)
			for k, factor := range factors(s.ys[row]) {
				c := s.rows[row][columns[k]].colour
				if c.distance(paper.times(factor)) > reach*level*factor {
					continue
				}
				i, u, miss := cells[k], parts[k], c.grey()/level-factor
				for corner, w := range [4]float64{(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v} {
					pull[j+corner/2][i+corner%2] += w * miss
					weight[j+corner/2][i+corner%2] += w
				}
			}
		}
		var free []image.Point
		for j := range field.nodes {
			for i, w := range weight[j] {
				if w < enough {
					free = append(free, image.Pt(i, j))
				} else {
					field.nodes[j][i] = max(field.nodes[j][i]+1.5*pull[j][i]/w, leastShade)
				}
			}
		}
		field.nodes.relax(free)
	}
	return field
}

// relax moves some nodes towards the mean of their neighbours.
func (n *shadeNodes) relax(free []image.Point) {
	for range 6 {
		for _, p := range free {
			n[p.Y][p.X] = (n[p.Y][max(p.X-1, 0)] + n[p.Y][min(p.X+1, shadeCells)] +
				n[max(p.Y-1, 0)][p.X] + n[min(p.Y+1, shadeCells)][p.X]) / 4
		}
	}
}

// evened returns a copy of the survey as it would be in even light.
func (s *shade) evened(from survey) survey {
	even := survey{xs: from.xs, ys: from.ys}
	factors := s.rows(from.xs)
	for j, row := range from.rows {
		row = slices.Clone(row)
		for i, factor := range factors(from.ys[j]) {
			row[i].colour = row[i].colour.times(1 / factor)
		}
		even.rows = append(even.rows, row)
	}
	return even
}

// findPaper returns b with a shade, if the scene is a drawing on paper or a board in uneven light, and nil otherwise.
func (s scene) findPaper(b background, floor float64) *background {
	strongest := slices.Max(b.colour[:])
	if b.colour.grey() < 0.08*s.peak || strongest-slices.Min(b.colour[:]) > 0.45*strongest { // black, or the blue of a sky
		return nil
	}
	b.shade = fitShade(s.survey, b.colour)
	even := newScene(b.shade.evened(s.survey))
	border := even.outline.border()
	b.colour = centre(border, b.colour, 0.1*strongest)
	// The corrected noise is stronger in the shadows, and paper is uneven on a smaller scale too.
	b.noise = 1.2 * max(noiseAbout(b.colour, border, floor), noiseAbout(b.colour, even.outline.area, floor))
	p := even.outline.presence(b.colour, b.noise)
	if !p.surrounds() || p.area < 0.4 || !even.isNoise(&b) || !even.isInk(even.withSides(&b)) {
		return nil
	}
	if b.look == Light && b.noise > 0.15*even.contrast { // something bright in front of a dim, blurred scene
		return nil
	}
	return &b
}
