// Package work joins the pipeline to the store: it says what a run or an export
// keeps there, and performs them for the queue.
package work

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/barylab/barylab/internal/run"
	"github.com/barylab/barylab/internal/store"
)

// KindRun is the kind of a task that is a run. An export's kind is its run.ExportKind.
const KindRun = "run"

// The files of a task. Their names are part of the stored format.
const (
	inputsFile   = "inputs"   // a run's masses: run.Job.Encode
	solutionFile = "solution" // a run's potentials: run.Solution.Encode

	// PictureFile is a finished task's picture: a run's barycenter at the default
	// scale and depth, or an export's PNG or GIF.
	PictureFile = "picture"
)

// RunDraft returns the task that solves a job.
func RunDraft(job *run.Job) (store.Draft, error) {
	spec, err := json.Marshal(job.Spec)
	return store.Draft{Kind: KindRun, Spec: spec, Files: store.Files{inputsFile: job.Encode()}}, err
}

// ExportDraft returns the task that makes an export from a run's inputs.
func ExportDraft(of *store.Task, kind run.ExportKind) store.Draft {
	return store.Draft{Kind: string(kind), RunID: of.ID, Spec: of.Spec}
}

// Spec returns the canvas and settings of a run, or of an export's run.
func Spec(t *store.Task) (spec run.Spec, err error) {
	if err := json.Unmarshal(t.Spec, &spec); err != nil {
		return spec, fmt.Errorf("reading the settings of %s: %w", t.ID, err)
	}
	return spec, nil
}

// ReadMemory is what it takes to read a file of the given size from the store:
// the database's copy and ours.
func ReadMemory(size int64) int64 { return 3 * size }

// StoredMemory is an upper estimate of ReadMemory for a run's inputs and solution
// together, which the estimates of run.Spec leave out.
func StoredMemory(spec run.Spec) int64 {
	const perValue = 8 // a mass and its potential
	return ReadMemory(perValue * int64(spec.Width*spec.Height*spec.Images()))
}

// Job reads a run's inputs.
func Job(ctx context.Context, s *store.Store, runID string) (*run.Job, error) {
	data, err := s.File(ctx, runID, inputsFile)
	if err != nil {
		return nil, err
	}
	return run.DecodeJob(data)
}

// Solution reads the solution of a run that is done.
func Solution(ctx context.Context, s *store.Store, runID string) (*run.Solution, error) {
	job, err := Job(ctx, s, runID)
	if err != nil {
		return nil, err
	}
	data, err := s.File(ctx, runID, solutionFile)
	if err != nil {
		return nil, err
	}
	return job.Restore(data)
}

// Events are stored as viewers get them.
type (
	pointEvent struct {
		Type string `json:"type"`
		run.Point
	}
	previewEvent struct {
		Type   string `json:"type"`
		Level  int    `json:"level"`
		Width  int    `json:"width"`
		Height int    `json:"height"`
		Image  string `json:"image"`
	}
	stepEvent struct {
		Type      string `json:"type"`
		Completed int    `json:"completed"`
		Total     int    `json:"total"`
	}
)

// The types of stored events.
const (
	progressType = "progress"
	previewType  = "preview"
)

// Points reads a run's history of marginal errors.
func Points(ctx context.Context, s *store.Store, t *store.Task) ([]run.Point, error) {
	events, _, err := s.History(ctx, t, 0)
	if err != nil {
		return nil, err
	}
	var points []run.Point
	for _, line := range events {
		var event pointEvent
		if err := json.Unmarshal(line, &event); err != nil {
			return nil, fmt.Errorf("reading the history of %s: %w", t.ID, err)
		}
		if event.Type == progressType {
			points = append(points, event.Point)
		}
	}
	return points, nil
}

// Steps reads how many of an export's barycenters are finished, and how many there
// are. Both are 0 until the first is finished.
func Steps(ctx context.Context, s *store.Store, t *store.Task) (completed, total int, err error) {
	events, _, err := s.History(ctx, t, 0)
	if err != nil || len(events) == 0 {
		return 0, 0, err
	}
	var last stepEvent
	err = json.Unmarshal(events[len(events)-1], &last)
	return last.Completed, last.Total, err
}

// ExportResult is the outcome of an export that is done.
type ExportResult struct {
	Warning string `json:"warning,omitempty"`
}
