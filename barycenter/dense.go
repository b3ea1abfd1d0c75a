package barycenter

import (
	"math"

	"github.com/barylab/barylab/mot"
)

// maxDenseEntries keeps a dense tensor within 8 GiB.
const maxDenseEntries = 1 << 30

func (l *level) entries() float64 {
	entries := 1.0
	for _, image := range l.images {
		entries *= float64(len(image.mass))
	}
	return entries
}

func (l *level) checkDense() error {
	if entries := l.entries(); entries > maxDenseEntries {
		return &LimitError{What: "entries in the dense tensor", Need: entries, Limit: maxDenseEntries}
	}
	return nil
}

func (l *level) newDense() (*mot.Dense, error) {
	cost := mot.Tensor{Values: make([]float64, 0, int(l.entries()))}
	for _, image := range l.images {
		cost.Shape = append(cost.Shape, len(image.mass))
	}
	l.eachEntry(nil, func(_ point, c, _ float64) { cost.Values = append(cost.Values, c) })
	return mot.NewDense(cost, l.eta, l.threads)
}

// eachEntry visits A(x), C(x) and Σ β_k(x_k) for every entry of the tensor, in order. β may be nil.
func (l *level) eachEntry(beta [][]float64, visit func(atom point, cost, potential float64)) {
	pixels := make([][]point, len(l.images))
	for k, image := range l.images {
		image.each(func(_, x, y int) { pixels[k] = append(pixels[k], point{float64(x), float64(y)}) })
	}
	// Adding one weighted point at a time to a mean and its spread never subtracts, so no cost comes out negative.
	var descend func(k int, weight float64, mean point, cost, potential float64)
	descend = func(k int, weight float64, mean point, cost, potential float64) {
		total := weight + l.images[k].weight
		share := l.images[k].weight / total
		for i, p := range pixels[k] {
			gap, sum := p.minus(mean), potential
			if beta != nil {
				sum += beta[k][i]
			}
			nextMean, nextCost := mean.plus(share, gap), cost+weight*share*gap.squared()/2
			if k+1 == len(pixels) {
				visit(nextMean, nextCost, sum)
			} else {
				descend(k+1, total, nextMean, nextCost, sum)
			}
		}
	}
	descend(0, 0, point{}, 0, 0)
}

// listAtoms returns the plan's entries, but for the lightest, which hold at most a billionth of the mass together.
func (p *plan) listAtoms() []Atom {
	const negligible = 1e-9
	top := math.Inf(-1)
	p.eachEntry(p.beta, func(_ point, cost, potential float64) { top = max(top, potential-cost/p.eta) })

	// counts[d] is the number of entries from e^−d down to e^−(d+1) of the largest. Any lighter ones never add up.
	var counts [64]int
	p.eachEntry(p.beta, func(_ point, cost, potential float64) {
		if d := top - (potential - cost/p.eta); d < float64(len(counts)) {
			counts[int(d)]++
		}
	})
	depth, dropped, kept := len(counts), 0.0, 0
	for d := len(counts) - 1; d >= 0; d-- {
		if dropped += float64(counts[d]) * math.Exp(-float64(d)); dropped <= negligible {
			depth = d
		} else {
			kept += counts[d]
		}
	}

	atoms := make([]Atom, 0, kept)
	p.eachEntry(p.beta, func(atom point, cost, potential float64) {
		if d := top - (potential - cost/p.eta); d < float64(depth) {
			atoms = append(atoms, Atom{atom.x, atom.y, math.Exp(-d)})
		}
	})
	return atoms
}
