package work

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"time"

	"github.com/barylab/barylab/internal/budget"
	"github.com/barylab/barylab/internal/queue"
	"github.com/barylab/barylab/internal/run"
	"github.com/barylab/barylab/internal/store"
)

// Performer returns the function that performs runs and exports, each within
// timeLimit once it has its memory.
func Performer(s *store.Store, timeLimit time.Duration) queue.Perform {
	p := &performer{store: s, timeLimit: timeLimit, turn: make(chan struct{}, 1)}
	return p.perform
}

// Memory is what performing a task of the given kind takes.
func Memory(spec run.Spec, kind string) int64 {
	if kind == KindRun {
		return spec.SolveMemory() + StoredMemory(spec)
	}
	return spec.ExportMemory(run.ExportKind(kind)) + StoredMemory(spec)
}

// DataURL returns a PNG in the form that events and answers carry it.
func DataURL(png []byte) string {
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(png)
}

type performer struct {
	store     *store.Store
	timeLimit time.Duration
	turn      chan struct{} // held by the task that is waiting for memory
}

func (p *performer) perform(ctx context.Context, a queue.Attempt) (queue.Product, error) {
	spec, err := Spec(a.Task)
	if err != nil {
		return queue.Product{}, err
	}
	if err := p.reserve(ctx, a.Memory, Memory(spec, a.Task.Kind)); err != nil {
		return queue.Product{}, err
	}
	if a.Task.Kind == KindRun {
		return p.solve(ctx, a)
	}
	return p.export(ctx, a)
}

// reserve lets tasks wait for memory in order, or small ones could keep a large one out for ever.
func (p *performer) reserve(ctx context.Context, hold *budget.Hold, n int64) error {
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
		return hold.Grow(ctx, n)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *performer) solve(ctx context.Context, a queue.Attempt) (queue.Product, error) {
	job, err := Job(ctx, p.store, a.Task.ID)
	if err != nil {
		return queue.Product{}, err
	}
	solution, err := job.Execute(ctx, run.Options{
		TimeLimit: p.timeLimit,
		Progress:  func(point run.Point) { a.Record(pointEvent{Type: progressType, Point: point}) },
		Preview: func(v run.Preview) {
			a.Record(previewEvent{Type: previewType, Level: v.Level, Width: v.Width, Height: v.Height, Image: DataURL(v.PNG)})
		},
	})
	if err != nil {
		return queue.Product{}, err
	}
	var picture bytes.Buffer
	if err := solution.WritePNG(&picture, job.DefaultScale(), 8); err != nil {
		return queue.Product{}, err
	}
	files := store.Files{solutionFile: solution.Encode(), PictureFile: picture.Bytes()}
	return queue.Product{Result: solution.Result, Files: files}, nil
}

func (p *performer) export(ctx context.Context, a queue.Attempt) (queue.Product, error) {
	job, err := Job(ctx, p.store, a.Task.RunID)
	if err != nil {
		return queue.Product{}, err
	}
	var picture bytes.Buffer
	unconverged, err := job.Export(ctx, &picture, run.ExportKind(a.Task.Kind), run.ExportOptions{
		TimeLimit: p.timeLimit,
		Progress: func(completed, total int) {
			a.Record(stepEvent{Type: progressType, Completed: completed, Total: total})
		},
	})
	if err != nil {
		return queue.Product{}, err
	}
	var result ExportResult
	if unconverged > 0 {
		result.Warning = fmt.Sprintf("%d of the barycenters met a limit before they converged, and may look rough.", unconverged)
	}
	return queue.Product{Result: result, Files: store.Files{PictureFile: picture.Bytes()}}, nil
}
