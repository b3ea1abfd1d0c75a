package barycenter

type point struct{ x, y float64 }

func (p point) minus(q point) point { return point{p.x - q.x, p.y - q.y} }

// plus returns p + a·q.
func (p point) plus(a float64, q point) point { return point{p.x + a*q.x, p.y + a*q.y} }

func (p point) squared() float64 { return p.x*p.x + p.y*p.y }

// moments sums weighted points, relative to the first so that little cancels.
type moments struct {
	origin, first point
	mass, second  float64
}

func (m *moments) add(p point, mass float64) {
	if m.mass == 0 {
		m.origin = p
	}
	gap := p.minus(m.origin)
	m.mass += mass
	m.first = m.first.plus(mass, gap)
	m.second += mass * gap.squared()
}

func (m *moments) mean() point { return m.origin.plus(1/m.mass, m.first) }

// variance is the sum of both axes' variances.
func (m *moments) variance() float64 {
	return max(m.second/m.mass-point{}.plus(1/m.mass, m.first).squared(), 0)
}
