package barycenter

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/barylab/barylab/internal/par"
	"github.com/barylab/barylab/mot"
)

// climb solves the levels from the coarsest up to the result's own, each from the solution of the one before.
func (r *Result) climb(ctx context.Context, s Settings) error {
	began := time.Now()
	levels := []*level{r.plan.level}
	var beta [][]float64
	if !s.FromZero {
		for l := r.plan.coarser(); l != nil; l = l.coarser() {
			levels = append(levels, l)
		}
		slices.Reverse(levels)
	}
	for i, l := range levels {
		last := i == len(levels)-1
		settings := mot.Settings{
			Algorithm: s.Algorithm, Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, Start: beta, Threads: s.Threads,
		}
		if !last {
			settings.Tolerance, settings.MaxIterations = max(s.Tolerance, DefaultTolerance), DefaultMaxIterations(s.Algorithm)
		}
		if s.TimeLimit != 0 {
			settings.TimeLimit = max(s.TimeLimit-time.Since(began), 1)
		}
		if s.Progress != nil {
			settings.Progress = func(p mot.Progress) {
				s.Progress(Progress{
					Iteration: r.Iterations + p.Iteration, Level: i + 1, Levels: len(levels),
					Width: l.width, Height: l.height, Eta: l.eta / (l.pixel * l.pixel), MarginalError: p.MarginalError,
				})
			}
		}
		oracle, err := l.oracle(s.Dense)
		if err != nil {
			return err
		}
		solved, err := mot.Solve(ctx, oracle, l.marginals(), settings)
		if err != nil {
			return err
		}
		r.Iterations += solved.Iterations
		if last {
			r.Status, r.MarginalError, r.plan.beta = solved.Status, solved.MarginalError, solved.Potentials
			break
		}
		if s.Preview != nil {
			s.Preview(i+1, (&plan{l, solved.Potentials}).picture(1))
		}
		beta = oracle.(*factored).extend(solved.Potentials, levels[i+1])
	}
	return nil
}

func (l *level) oracle(dense bool) (mot.Oracle, error) {
	if dense {
		return l.newDense()
	}
	return newFactored(l), nil
}

// extend returns potentials for a finer level. The smooth part of a potential, η(β_k − log r_k), hardly depends on the
// level, and this level's lattice gives it at any pixel.
func (f *factored) extend(beta [][]float64, fine *level) [][]float64 {
	for k := range beta {
		f.Set(k, beta[k])
	}
	f.reserve(fine.images)
	start := make([][]float64, len(beta))
	for k, image := range fine.images {
		start[k] = make([]float64, len(image.mass))
		f.logSumsAt(k, &target{image, f.kernels(image.weight, f.lattice, image.box)}, start[k])
	}
	par.For(f.threads, len(start), func(_, k int) {
		for i, r := range fine.images[k].mass {
			start[k][i] = max(math.Log(r), -1000) - f.eta/fine.eta*start[k][i]
		}
	})
	return start
}
