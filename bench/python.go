//go:build unix

package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"os"
	"time"

	"github.com/barylab/barylab/grid"
	"github.com/barylab/barylab/imgio"
)

//go:embed others.py
var script string

// answer is what others.py reports. It is empty if there is no Python.
type answer struct {
	Seconds float64
	Value   *float64
	Density []float64
}

func (a answer) time() time.Duration { return time.Duration(a.Seconds * float64(time.Second)) }

// compare runs a task of others.py on grids of one size.
func (b *bench) compare(task string, grids []grid.Grid) (a answer) {
	if b.python == "" {
		return a
	}
	var values []float64
	for _, g := range grids {
		values = append(values, g.Values...)
	}
	var file bytes.Buffer
	check(imgio.WriteNPY(&file, values, len(grids), grids[0].Height, grids[0].Width))
	check(os.WriteFile(b.path("grids.npy"), file.Bytes(), 0o600))
	check(json.Unmarshal(command(b.python, "-c", script, task, b.path("grids.npy")), &a))
	return a
}
