//go:build unix

package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime/pprof"
	"strconv"
	"time"

	"github.com/barylab/barylab/barycenter"
	"github.com/barylab/barylab/grid"
	"github.com/barylab/barylab/internal/paper"
	"github.com/barylab/barylab/mot"
)

func (b *bench) targets() {
	// Whole processes come first, while this one is still smaller than they are.
	const runs = 9
	small, shapes := b.solve("barylab", runs, b.shapes(128)), b.solve("barylab", runs, b.shapes(256))
	photos, large := b.solve("barylab", runs, b.photos(256)), b.solve("barylab", 3, b.shapes(1024))
	lettering := b.solve("barylab", runs, b.sample("lettering", 256))
	var dots time.Duration
	for seed := range uint64(10) {
		dots = max(dots, b.solve("barylab", 3, b.dots(seed)).time)
	}

	header("Targets", "Work", "Barylab", "Against", "Result", "Target", "Met")
	b.againstPOT("shapes, 128 px", b.shapes(128), small, 30, math.Inf(1))
	b.againstPOT("shapes, 256 px", b.shapes(256), shapes, 50, 100)
	b.againstPOT("photos, 256 px", b.photos(256), photos, 50, 100)
	atMost("shapes, 1024 px", large.String(), "256 px", large.time, shapes.time, 30, large.peak, 600)
	rate := warmSolves(b.shapes(64).masses())
	row("new weights at 64 px, one core", show(rate), "", fmt.Sprintf("%.0f a second", 1/rate.Seconds()), "≥ 20", met(rate <= time.Second/20))
	atMost("lettering, 256 px", lettering.String(), "shapes", lettering.time, shapes.time, 2, 0, math.Inf(1))
	atMost("isolated pixels, 128 px, worst of ten", show(dots), "shapes", dots, small.time, 10, 0, math.Inf(1))
	for _, size := range []int{128, 256} {
		ten, three := sweeps(b.shapes(size).masses())
		atMost(fmt.Sprintf("a sweep of ten images, %d px", size), show(ten), "three", ten, three, 4, 0, math.Inf(1))
	}
	for _, algorithm := range []string{"sinkhorn", "accelerated"} {
		const limit = 2 * time.Minute
		o := b.solve("barylab", 1, b.shapes(256), "--algorithm", algorithm)
		row(algorithm+", shapes, 256 px", fmt.Sprintf("%s, %d iterations", show(o.time), o.Iterations), "the server's limit: "+show(limit),
			fmt.Sprintf("%.0f%%", 100*ratio(o.time, limit)), "≤ 50%", met(o.time <= limit/2))
	}
	b.denseSinkhorn()

	command("go", "build", "-tags", "noasm", "-o", b.path("portable"), "./cmd/barylab")
	portable := b.solve("portable", 5, b.shapes(256))
	row("portable twin, shapes, 256 px", show(portable.time), "assembly: "+show(shapes.time), fmt.Sprintf("%.1f ×", ratio(portable.time, shapes.time)), "", "")
	fmt.Printf("\nThe kernel takes %.0f%% of one core's time for the solve, bounds and picture of the shapes at 256 px.\n",
		b.kernelShare(b.shapes(256).masses()))
}

func met(ok bool) string {
	if ok {
		return "yes"
	}
	return "**no**"
}

func withMemory(target string, megabytes float64) string {
	if math.IsInf(megabytes, 1) {
		return target
	}
	return fmt.Sprintf("%s, %.0f MB", target, megabytes)
}

func atMost(work, ours, against string, took, base time.Duration, factor, peak, megabytes float64) {
	row(work, ours, against+": "+show(base), fmt.Sprintf("%.1f ×", ratio(took, base)),
		withMemory(fmt.Sprintf("≤ %.0f ×", factor), megabytes), met(ratio(took, base) <= factor && peak <= megabytes))
}

// faster prints a comparison with Python. theirs is 0 if there is none.
func faster(work, ours, against string, took, theirs time.Duration, factor, peak, megabytes float64) {
	target := withMemory(fmt.Sprintf("≥ %.0f ×", factor), megabytes)
	if theirs == 0 {
		row(work, ours, against+": not installed", "", target, "")
		return
	}
	row(work, ours, against+": "+show(theirs), fmt.Sprintf("%.0f × faster", ratio(theirs, took)), target,
		met(ratio(theirs, took) >= factor && peak <= megabytes))
}

func (b *bench) againstPOT(work string, in input, o outcome, factor, megabytes float64) {
	faster(work, o.String(), "POT", o.time, b.compare("barycenter", in.masses()).time(), factor, o.peak, megabytes)
}

func converge(p barycenter.Problem, s barycenter.Settings) *barycenter.Result {
	r := must(barycenter.Solve(context.Background(), p, s))
	if r.Status != mot.Converged {
		panic(fmt.Sprintf("a solve met its %v", r.Status))
	}
	return r
}

// warmSolves returns the mean time of a solve and its picture while the weights go round a wide circle.
func warmSolves(masses []grid.Grid) time.Duration {
	const steps = 60
	var last *barycenter.Result
	began := time.Now()
	for step := range steps {
		p := barycenter.Problem{Masses: masses}
		for k := range masses {
			p.Weights = append(p.Weights, 1+0.8*math.Cos(2*math.Pi*(float64(step)/steps+float64(k)/3)))
		}
		last = converge(p, barycenter.Settings{Warm: last, Threads: 1})
		last.Picture(1)
	}
	return time.Since(began) / steps
}

// iterationTimes returns how long each iteration of the last level takes, but for the first.
func iterationTimes(p barycenter.Problem, s barycenter.Settings) (times []time.Duration) {
	var last time.Time
	s.Progress = func(at barycenter.Progress) {
		if at.Level == at.Levels {
			if !last.IsZero() {
				times = append(times, time.Since(last))
			}
			last = time.Now()
		}
	}
	must(barycenter.Solve(context.Background(), p, s))
	return times
}

// sweeps times an iteration of Anderson on the three masses, and on ten made by turning them.
func sweeps(masses []grid.Grid) (ten, three time.Duration) {
	var more []grid.Grid
	for k := range 10 {
		more = append(more, turned(masses[k%3], k/3))
	}
	s := barycenter.Settings{Tolerance: barycenter.MinTolerance, MaxIterations: 30}
	var tens, threes []time.Duration
	for range 3 {
		tens = append(tens, iterationTimes(barycenter.Problem{Masses: more}, s)...)
		threes = append(threes, iterationTimes(barycenter.Problem{Masses: masses}, s)...)
	}
	return median(tens), median(threes)
}

func (b *bench) denseSinkhorn() {
	p := paper.RandomTriple(12, 0)
	var total time.Duration
	times := iterationTimes(p, barycenter.Settings{Algorithm: mot.Sinkhorn, Dense: true, Eta: 0.2, MaxIterations: 60})
	for _, t := range times {
		total += t
	}
	mean := total / time.Duration(len(times))
	faster("a dense Sinkhorn iteration, m = 3, n = 144", show(mean), "NumPy", mean, b.compare("sinkhorn", p.Masses).time(), 10, 0, math.Inf(1))
}

// kernelShare returns the percentage of a CPU profile that lies in the Gaussian sums.
func (b *bench) kernelShare(masses []grid.Grid) float64 {
	profile := must(os.Create(b.path("cpu.prof")))
	check(pprof.StartCPUProfile(profile))
	for began := time.Now(); time.Since(began) < 5*time.Second; {
		r := converge(barycenter.Problem{Masses: masses}, barycenter.Settings{Threads: 1})
		r.Cost()
		r.Picture(2)
	}
	pprof.StopCPUProfile()
	check(profile.Close())
	line := regexp.MustCompile(`([\d.]+)% +\S+wide\.\(\*Kernel\)\.Apply`).FindSubmatch(command("go", "tool", "pprof", "-top", profile.Name()))
	if line == nil {
		panic("the profile does not show the kernel")
	}
	return must(strconv.ParseFloat(string(line[1]), 64))
}
