package barycenter

import (
	"math"
	"slices"
	"testing"
)

func TestAtomsAreRepeatableAndLieOnThirds(t *testing.T) {
	r := converge(t, blobs(40, 3), Settings{})
	atoms, total := r.Atoms(5000, 1), 0.0
	if !slices.Equal(atoms, r.Atoms(5000, 1)) || slices.Equal(atoms, r.Atoms(5000, 2)) {
		t.Error("the atoms must depend on the seed, and on nothing else")
	}
	seen := map[point]bool{}
	for _, a := range atoms {
		thirds := point{math.Round(3 * a.X), math.Round(3 * a.Y)}
		if thirds.plus(-3, point{a.X, a.Y}).squared() > 1e-20 || seen[thirds] {
			t.Fatalf("%+v is not on thirds of a pixel, or comes twice", a)
		}
		seen[thirds], total = true, total+a.Mass
	}
	if math.Abs(total-1) > 1e-12 {
		t.Errorf("the masses sum to %v", total)
	}
}

func TestDrawnAtomsFollowTheListedOnes(t *testing.T) {
	const draws = 100_000
	p := blobs(7, 3)
	p.Weights = []float64{1, 2, 4}
	key := func(a Atom) point { return point{math.Round(7 * a.X), math.Round(7 * a.Y)} }
	drawn := map[point]float64{}
	for _, a := range converge(t, p, Settings{Tolerance: MinTolerance}).Atoms(draws, 3) {
		drawn[key(a)] = a.Mass
	}
	var chiSquared, cells float64
	for _, a := range converge(t, p, Settings{Tolerance: MinTolerance, Dense: true}).Atoms(0, 0) {
		if a.Mass*draws > 10 {
			chiSquared, cells = chiSquared+draws*math.Pow(drawn[key(a)]-a.Mass, 2)/a.Mass, cells+1
		}
	}
	if cells < 100 || chiSquared > cells+4*math.Sqrt(2*cells) {
		t.Errorf("χ² is %v over %v atoms", chiSquared, cells)
	}
}
