package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/barylab/barylab/internal/paper"
)

func TestPaperWritesItsFigures(t *testing.T) {
	inFolder(t)
	barylab(t, exitFailed, "paper --out figures a.png b.png gone.png").complains("cannot read gone.png")
	wantFiles(t)

	small := paper.Plan{Iterations: 2, Sides: []int{3}, Etas: []float64{1}, TimedSides: []int{4}, TimedEta: 1, ImageEtas: []float64{1}, TriangleSteps: 1}
	var out strings.Builder
	args := strings.Fields("a.png b.png c.png --triples 2 --out new/figures")
	check(t, paperCommand(small).execute(t.Context(), terminal{out: &out, err: &out}, args))
	outcomeOf{t: t, out: out.String()}.prints("images  432", "accelerated", "Wrote")
	for _, name := range paper.FileNames() {
		if path := filepath.Join("new", "figures", name); strings.HasSuffix(name, ".png") {
			readPNG(t, path)
		} else {
			read(t, path)
		}
	}
}
