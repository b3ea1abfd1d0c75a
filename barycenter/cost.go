package barycenter

import (
	"math"

	"github.com/barylab/barylab/internal/vec"
	"github.com/barylab/barylab/mot"
)

// Cost returns the plan's cost, and bounds on the optimum without entropy, in px². That optimum is the least value of
// Σ λ_k W₂²(barycenter, image k)/2. The bounds hold whether or not the solve converged.
func (r *Result) Cost() mot.Cost {
	p := r.plan
	switch {
	case len(p.images) == 1:
		return mot.Cost{}
	case r.dense:
		return must(must(p.newDense()).Cost(p.marginals(), p.beta))
	}
	f := newFactored(p.level)
	cost := mot.Cost{Plan: f.meanCost(p.beta), Upper: f.upperBound(p.beta)}
	cost.Lower = p.lowerBound(math.Abs(cost.Upper-cost.Plan) + p.eta)
	return cost
}

// must is for calls whose arguments were checked when the result was made.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// meanCost returns ⟨C, B⟩/‖B‖₁. Given x, the latent y is Gaussian around A(x) with variance η on each axis, so with all
// moments under B it is ½ (Σ λ_k (‖μ_k − μ‖² + v_k) − v_y + 2η).
func (f *factored) meanCost(beta [][]float64) float64 {
	var latent moments
	for i, mass := range f.latent(beta) {
		if mass > 1e-30 {
			latent.add(f.lattice.node(i), mass)
		}
	}
	marginals := make([][]float64, len(beta))
	for k := range beta {
		m := make([]float64, len(beta[k]))
		f.LogSums(k, m)
		vec.Axpy(m, 1, m, beta[k])
		vec.Exp(m, m, -vec.Max(m))
		marginals[k] = m
	}
	between, within, _ := f.spread(marginals)
	return min(max((between+within-latent.variance())/2+f.eta, 0), f.largestCost())
}

// upperBound is the cost of the rounded plan with a margin for the sums' errors, or of the product of the masses if that
// is less.
func (f *factored) upperBound(beta [][]float64) float64 {
	rounded := must(mot.Round(f, f.marginals(), beta, f.threads))
	bound := max(1-rounded.Mass, 0) * f.meanCost(rounded.Potentials)
	if rounded.Mass > 0 {
		bound += rounded.Mass * f.productCost(rounded.Residuals)
	}

	// Each pass is right to about a millionth, so the marginals are off by that much mass, at any cost. On the lattice,
	// the mean and the variance of y given x are off by the terms of latticeError.
	largest, step := f.largestCost(), f.lattice.x.Step
	wavenumber := 2 * math.Pi / step
	bound += 1e-6 * float64(len(beta)+2) * (largest + f.eta)
	bound += latticeError(f.eta, step) * f.eta * wavenumber * (2*math.Sqrt(largest) + f.eta*wavenumber)

	return min(bound, f.productCost(f.marginals())*(1+1e-12))
}

// productCost is the cost of the plan that picks each pixel on its own. It is the largest cost if a marginal is empty.
func (l *level) productCost(marginals [][]float64) float64 {
	between, within, shared := l.spread(marginals)
	if math.IsNaN(between) {
		return l.largestCost()
	}
	return (between + max(within-shared, 0)) / 2
}

// spread returns Σ λ_k‖μ_k − μ‖², Σ λ_k v_k and Σ λ_k² v_k, for the means μ_k and total variances v_k of masses on the
// finest level's supports, and μ = Σ λ_k μ_k.
func (l *level) spread(masses [][]float64) (between, within, shared float64) {
	var means moments
	for k, image := range l.images {
		var m moments
		image.each(func(i, x, y int) { m.add(point{float64(x), float64(y)}, masses[k][i]) })
		means.add(m.mean(), image.weight)
		within += image.weight * m.variance()
		shared += image.weight * image.weight * m.variance()
	}
	return means.variance(), within, shared
}

// largestCost bounds C(x) by ½ Σ λ_k‖x_k − c‖², for the centre c of the atoms' range.
func (l *level) largestCost() float64 {
	x, y := l.extent()
	centre, cost := point{(x.lo + x.hi) / 2, (y.lo + y.hi) / 2}, 0.0
	for _, image := range l.images {
		x, y := image.extent()
		cost += image.weight * point{max(centre.x-x.lo, x.hi-centre.x), max(centre.y-y.lo, y.hi-centre.y)}.squared() / 2
	}
	return cost
}
