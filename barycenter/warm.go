package barycenter

import (
	"math"
	"slices"
)

// isNear tells whether the plan is a better start for a level than coarse levels would give: it has the same images and
// η, and the change of weights moves no atom by more than some widths of the kernel.
func (p *plan) isNear(l *level) bool {
	if p.eta != l.eta || len(p.images) != len(l.images) || p.beta == nil {
		return false
	}
	change := 0.0
	for _, image := range l.images {
		own := p.find(image)
		if own < 0 || p.images[own].box != image.box || !slices.Equal(p.images[own].mass, image.mass) {
			return false
		}
		change += math.Abs(image.weight - p.images[own].weight)
	}
	return change*float64(max(l.width, l.height)) <= 16*math.Sqrt(l.eta)
}

// reweighted returns potentials for other weights. The smooth part of each grows with its weight.
func (p *plan) reweighted(l *level) [][]float64 {
	start := p.potentialsFor(l)
	for k, image := range l.images {
		smooth := slices.Clone(start[k])
		start[k] = image.potential(-image.weight/p.images[p.find(image)].weight, image.potential(-1, smooth))
	}
	return start
}
