package mot

import (
	"math"

	"github.com/barylab/barylab/internal/par"
	"github.com/barylab/barylab/internal/vec"
)

// logZero stands for log 0. Its exponential underflows to 0, yet sums and differences with it stay finite.
const logZero = -1000

// dual is a point β with the steps that all solvers are made of. It asks the oracle only for what has changed.
type dual struct {
	oracle  Oracle
	threads int

	// Each of these has one vector for each marginal. sums holds the oracle's LogSums.
	r, logR, beta, sums [][]float64
	// flatR and flatBeta are the vectors of r and of beta, end to end, in the same memory.
	flatR, flatBeta []float64

	sent  []bool // the oracle has the present β_k
	known []bool // sums[k] belongs to the present β

	k                   int // the marginal that the loops work on
	measuring, updating *par.Ranges
}

func newDual(o Oracle, marginals, start [][]float64, threads int) (*dual, error) {
	shape := o.Shape()
	totals, err := checkMarginals(marginals, shape)
	if err == nil && start != nil {
		err = checkPotentials(start, shape)
	}
	if err != nil {
		return nil, err
	}
	d := &dual{oracle: o, threads: par.Threads(threads), sent: make([]bool, len(shape)), known: make([]bool, len(shape))}
	d.flatR, d.r = vectors(shape)
	d.flatBeta, d.beta = vectors(shape)
	_, d.logR = vectors(shape)
	_, d.sums = vectors(shape)
	par.For(d.threads, len(shape), func(_, k int) {
		for i, v := range marginals[k] {
			d.r[k][i] = v / totals[k]
			d.logR[k][i] = max(math.Log(d.r[k][i]), logZero)
		}
		if start != nil {
			copy(d.beta[k], start[k])
		}
	})
	d.measuring = par.NewRanges(d.threads, len(d.flatR), 3, d.measureRange)
	d.updating = par.NewRanges(d.threads, len(d.flatR), 3, d.fitRange)
	return d, nil
}

// vectors allocates one vector of each length, and returns them both end to end and apart.
func vectors(lengths []int) (flat []float64, apart [][]float64) {
	total := 0
	for _, n := range lengths {
		total += n
	}
	flat = make([]float64, total)
	rest := flat
	for _, n := range lengths {
		apart, rest = append(apart, rest[:n:n]), rest[n:]
	}
	return flat, apart
}

// changed records that β_k was written to.
func (d *dual) changed(k int) {
	own := d.known[k]
	clear(d.known)
	d.sent[k], d.known[k] = false, own
}

// moved records that all of β was written to.
func (d *dual) moved() {
	clear(d.sent)
	clear(d.known)
}

// logSums returns log r_k(B) − β_k.
func (d *dual) logSums(k int) []float64 {
	if !d.known[k] {
		for l, beta := range d.beta {
			if l != k && !d.sent[l] {
				d.oracle.Set(l, beta)
				d.sent[l] = true
			}
		}
		d.oracle.LogSums(k, d.sums[k])
		d.known[k] = true
	}
	return d.sums[k]
}

// reading describes marginal k.
type reading struct {
	l1         float64 // ‖r_k(B) − r_k‖₁
	divergence float64 // ρ(r_k, r_k(B)), with ρ(a, b) = Σ (b − a + a log(a/b))
	inner      float64 // ⟨β_k, r_k⟩
}

func (d *dual) read(k int, loop *par.Ranges) reading {
	d.k = k
	s := loop.Run(len(d.logSums(k)))
	return reading{l1: s[0], divergence: s[1], inner: s[2]}
}

func (d *dual) measureRange(lo, hi int, s []float64) {
	beta, r := d.beta[d.k][lo:hi], d.r[d.k][lo:]
	s[0], s[1] = vec.Mismatch(beta, d.sums[d.k][lo:], r, d.logR[d.k][lo:])
	s[2] = vec.Dot(beta, r)
}

func (d *dual) fitRange(lo, hi int, s []float64) {
	beta, r, logR, sums := d.beta[d.k][lo:hi], d.r[d.k][lo:], d.logR[d.k][lo:], d.sums[d.k][lo:]
	s[0], s[1] = vec.Mismatch(beta, sums, r, logR)
	vec.Axpy(beta, -1, sums, logR)
	s[2] = vec.Dot(beta, r)
}

// fit makes marginal k exact, and with it ‖B‖₁ = 1: β_k += log r_k − log r_k(B). It returns the errors that the
// marginal had before, and the inner product after.
func (d *dual) fit(k int) reading {
	before := d.read(k, d.updating)
	d.changed(k)
	return before
}

// survey returns the marginal error E, the marginal with the largest divergence, and −Σ ⟨β_k, r_k⟩, which is φ if
// ‖B‖₁ = 1.
func (d *dual) survey() (marginalError float64, greediest int, objective float64) {
	worst := math.Inf(-1)
	for k := range d.beta {
		m := d.read(k, d.measuring)
		marginalError += m.l1
		objective -= m.inner
		if m.divergence > worst {
			greediest, worst = k, m.divergence
		}
	}
	return marginalError, greediest, objective
}

// objective returns φ, given that ‖B‖₁ = 1.
func (d *dual) objective() float64 { return -vec.Dot(d.flatBeta, d.flatR) }

// marginal writes r_k(B)/‖B‖₁ to dst, up to the factor that it returns first, and returns log ‖B‖₁ second.
func (d *dual) marginal(k int, dst []float64) (factor, logMass float64) {
	vec.Axpy(dst, 1, d.logSums(k), d.beta[k])
	top := vec.Max(dst)
	sum := vec.Exp(dst, dst, -top)
	return 1 / sum, top + math.Log(sum)
}

// normalise adds a constant to β₁ to make ‖B‖₁ = 1.
func (d *dual) normalise() {
	_, logMass := d.marginal(0, make([]float64, len(d.beta[0])))
	for i := range d.beta[0] {
		d.beta[0][i] -= logMass
	}
	d.changed(0)
}
