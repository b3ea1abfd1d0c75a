package mot

// anderson repeats a sweep, which fits marginals 1…m in turn, and starts each sweep from an extrapolation of the
// earlier ones. β₁ is a function of the other potentials once fitted, so only those are extrapolated.
func anderson(d *dual, m *monitor) {
	mix := newMixer(d)
	inner := make([]float64, len(d.beta)) // ⟨β_k, r_k⟩
	// The errors met during a sweep are free, but only roughly E. E itself costs most of a sweep.
	calibration := 1.0
	d.fit(0)
	for {
		seen := 0.0
		for k := 1; k < len(d.beta); k++ {
			r := d.fit(k)
			seen += r.l1
			inner[k] = r.inner
		}
		objective := d.objective()
		marginalError, limit := calibration*seen, m.limit()
		if marginalError <= m.settings.Tolerance || limit != 0 {
			marginalError, _, _ = d.survey()
			calibration = marginalError / seen
		}
		if m.done(marginalError, objective, limit) {
			return
		}
		mix.record()
		mix.extrapolate()
		d.fit(0)
		if !(d.objective() <= objective+1e-6) {
			mix.retreat()
			d.fit(0)
		}
	}
}
