package web

import (
	"fmt"
	"net/http"

	"github.com/barylab/barylab/barycenter"
	"github.com/barylab/barylab/imgio"
	"github.com/barylab/barylab/internal/run"
	"github.com/barylab/barylab/mot"
)

// studioView is what the studio's templates need. It is the same for every visitor.
type studioView struct {
	MinImages, MaxImages, MaxFileBytes int
	Samples                            []sampleView
	Algorithms                         []studioAlgorithm
	Settings                           []studioSetting
	Bounds                             pageBounds
	Downloads                          []pageDownload
}

type studioAlgorithm struct {
	Name        mot.Algorithm
	Title, Hint string
}

// MaxIterations is the algorithm's default for that setting.
func (a studioAlgorithm) MaxIterations() int { return barycenter.DefaultMaxIterations(a.Name) }

// studioSetting is a text field, or a list if it has choices, of which the first is the default.
type studioSetting struct {
	Name, Label, Hint string
	Default           any
	Choices           []string
}

var studioAlgorithms = []studioAlgorithm{
	{mot.Anderson, "Anderson", "Sinkhorn sweeps, extrapolated. The fastest."},
	{mot.Sinkhorn, "Sinkhorn", "Greedy: each step fits the image that is furthest off."},
	{mot.Accelerated, "Accelerated", "Greedy Sinkhorn with momentum. Each step costs more."},
}

var studioSettings = []studioSetting{
	{
		Name: "size", Label: "Size", Default: "≤256",
		Hint: fmt.Sprintf("The canvas’s long side in pixels, up to %d. Larger is finer and slower.", run.MaxSize),
	},
	{
		Name: "eta", Label: "Smoothing (eta)", Default: barycenter.DefaultEta,
		Hint: fmt.Sprintf("Blur in px², from %g. Less is nearer the optimum and slower.", barycenter.MinEta),
	},
	{
		Name: "tolerance", Label: "Tolerance", Default: barycenter.DefaultTolerance,
		Hint: "The run stops once no more than this share of the mass is misplaced.",
	},
	{
		Name: "max_iterations", Label: "Max iterations", Default: barycenter.DefaultMaxIterations(mot.Anderson),
		Hint: "After so many at full size, the run gives the best that it has.",
	},
	{
		Name: "mass", Label: "Mass", Choices: []string{string(imgio.Auto), string(imgio.Light), string(imgio.Dark)},
		Hint: "Which part of an image moves. Auto takes what stands out from the background.",
	},
	{
		Name: "tensor", Label: "Tensor", Choices: []string{run.Factored, run.Dense},
		Hint: "The same answer either way. Dense builds every entry, so it needs tiny images.",
	},
	{
		Name: "start", Label: "Start", Choices: []string{run.Multiscale, run.Zero},
		Hint: "Multiscale works from coarse to fine. Zero starts cold, at full size.",
	},
}

func (s *server) studioPage(w http.ResponseWriter, r *http.Request) {
	view := studioView{
		MinImages: run.MinImages, MaxImages: run.MaxImages, MaxFileBytes: imgio.MaxFileBytes,
		Samples: sampleViews(), Algorithms: studioAlgorithms, Settings: studioSettings, Downloads: pageDownloads,
	}
	s.renderPage(w, r, http.StatusOK, studioTemplate, view)
}
