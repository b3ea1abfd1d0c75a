package mot

import (
	"math"
	"slices"

	"github.com/barylab/barylab/internal/par"
	"github.com/barylab/barylab/internal/vec"
)

const ridge = 1e-7

// mixer is Anderson mixing for the map G that takes β₂…β_m through one sweep.
type mixer struct {
	d                 *dual
	beta              []float64
	weight, ones      []float64
	start             []float64
	lastF, lastG      []float64
	deltaF, deltaG    [][]float32
	used, newest      int
	primed            bool
	gram, factor      []float64
	rhs, gamma        []float64
	recording, moving *par.Ranges
}

func newMixer(d *dual) *mixer {
	first := len(d.beta[0])
	n := len(d.flatBeta) - first
	memory := 10
	x := &mixer{d: d, beta: d.flatBeta[first:], weight: make([]float64, n), ones: slices.Repeat([]float64{1}, par.RangeSize),
		lastF: make([]float64, n), lastG: make([]float64, n),
		gram: make([]float64, memory*memory), factor: make([]float64, memory*memory), rhs: make([]float64, memory), gamma: make([]float64, memory)}
	x.start = slices.Clone(x.beta)
	for i, r := range d.flatR[first:] {
		x.weight[i] = math.Sqrt(r)
	}
	for range memory {
		x.deltaF = append(x.deltaF, make([]float32, n))
		x.deltaG = append(x.deltaG, make([]float32, n))
	}
	x.recording = par.NewRanges(d.threads, n, 2*memory, x.recordRange)
	x.moving = par.NewRanges(d.threads, n, 0, x.moveRange)
	return x
}

func (x *mixer) record() {
	memory := len(x.deltaF)
	if x.primed {
		x.newest = (x.newest + 1) % memory
		if x.used == 0 {
			x.newest = 0
		}
		x.used = min(x.used+1, memory)
	}
	x.primed = true
	dots := x.recording.Run(len(x.beta))
	for j := range x.used {
		x.gram[j*memory+x.newest], x.gram[x.newest*memory+j], x.rhs[j] = dots[2*j], dots[2*j], dots[2*j+1]
	}
}

func (x *mixer) recordRange(lo, hi int, dots []float64) {
	residual, newest := x.start[lo:hi], x.deltaF[x.newest][lo:hi]
	vec.Axpy(residual, -1, residual, x.beta[lo:])
	vec.Advance(newest, x.lastF[lo:], x.weight[lo:], residual)
	vec.Advance(x.deltaG[x.newest][lo:hi], x.lastG[lo:], x.ones, x.beta[lo:])
	for j := range x.used {
		dots[2*j], dots[2*j+1] = vec.Dots(x.deltaF[j][lo:hi], newest, x.lastF[lo:])
	}
}

func (x *mixer) extrapolate() {
	n, s, l := x.used, len(x.deltaF), x.factor
	for i := range n {
		for j := range i + 1 {
			v := x.gram[i*s+j] - vec.Dot(l[i*s:i*s+j], l[j*s:])
			if i == j {
				l[i*s+i] = math.Sqrt(max(v+ridge*x.gram[i*s+i], 1e-300))
			} else {
				l[i*s+j] = v / l[j*s+j]
			}
		}
		x.gamma[i] = (x.rhs[i] - vec.Dot(l[i*s:i*s+i], x.gamma)) / l[i*s+i]
	}
	for i := n - 1; i >= 0; i-- {
		for j := i + 1; j < n; j++ {
			x.gamma[i] -= l[j*s+i] * x.gamma[j]
		}
		x.gamma[i] /= l[i*s+i]
	}
	x.move()
}

func (x *mixer) move() {
	x.moving.Run(len(x.beta))
	x.d.moved()
}

func (x *mixer) moveRange(lo, hi int, _ []float64) {
	beta := x.beta[lo:hi]
	copy(beta, x.lastG[lo:])
	for j := range x.used {
		vec.AddScaled(beta, -x.gamma[j], x.deltaG[j][lo:])
	}
	copy(x.start[lo:], beta)
}

func (x *mixer) retreat() {
	x.used = 0
	x.move()
}
