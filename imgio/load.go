// Package imgio turns image files into masses on a common canvas, and densities back into pictures.
//
// It reads PNG, JPEG, GIF, WebP, BMP, TIFF, Netpbm and two-dimensional NumPy arrays, by content and not by name.
// [Inspect] checks limits and predicts memory from headers alone, [Load] decodes, and [Picture] draws a density so that
// it looks like the inputs.
package imgio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"sync"

	"github.com/barylab/barylab/grid"
)

// Limits on each file.
const (
	MaxFileBytes = 32 << 20
	MaxPixels    = 64_000_000
)

const (
	maxSide     = 100_000 // of a file; it keeps the buffers for one row small
	maxCanvas   = 8192
	defaultSize = 256

	// Files that take no more than this between them are decoded at the same time; others, one after another.
	togetherBytes = 96 << 20
)

// Choice says which part of a picture is its mass.
type Choice string

// With every choice, transparent pixels have no mass.
const (
	Auto  Choice = "auto"  // what is opaque, or what differs from a plain background, or else the grey levels
	Light Choice = "light" // the grey levels, exactly
	Dark  Choice = "dark"  // their complement, exactly
)

// File is an image file to read.
type File struct {
	Name string      // for messages only
	Data io.ReaderAt // such as an *os.File, a multipart.File or a *bytes.Reader
	Size int64       // in bytes
	Mass Choice      // Auto if empty
}

// Info is what a file's header says.
type Info struct {
	Format        string // "PNG", "JPEG", "GIF", "WebP", "BMP", "TIFF", "Netpbm" or "NumPy"
	Width, Height int    // once turned upright
}

// Layout is what [Load] will make of some files.
type Layout struct {
	Width, Height int   // of the canvas
	Memory        int64 // an upper estimate of the bytes that Load holds at once, its result included
	Files         []Info
}

// Image is a file's mass on the canvas, and how it looked.
type Image struct {
	Mass grid.Grid // Load makes it sum to 1
	Look Look
}

// Inspect reads only the files' headers. It refuses what is past a limit or of a kind that cannot be read, with a
// [*FileError].
//
// The canvas's long side is size; 0 stands for the longest side of any file, up to 256. The canvas is the smallest that
// holds each picture when that picture's long side is the canvas's.
func Inspect(files []File, size int) (Layout, error) {
	j, err := newJob(context.Background(), files, size)
	if err != nil {
		return Layout{}, err
	}
	layout := Layout{Width: j.width, Height: j.height, Memory: j.memory()}
	for _, h := range j.headers {
		width, height := h.upright()
		layout.Files = append(layout.Files, Info{Format: h.format, Width: width, Height: height})
	}
	return layout, nil
}

// Load returns the files' masses, each turned upright, fitted and centred on the canvas that [Inspect] describes. The
// margins have no mass. A picture that already has its place's size is not resampled.
//
// If any file cannot be used, the error is a [*FileError] for the first such file.
func Load(ctx context.Context, files []File, size int) ([]Image, error) {
	j, err := newJob(ctx, files, size)
	if err != nil {
		return nil, err
	}
	images := make([]Image, len(files))
	errs := make([]error, len(files))
	together := j.together()
	var wg sync.WaitGroup
	for k := range files {
		wg.Go(func() { images[k], errs[k] = j.load(ctx, k) })
		if !together {
			if wg.Wait(); errs[k] != nil {
				break
			}
			if j.working(k) > togetherBytes/4 {
				runtime.GC() // or the next picture would be decoded beside this one's remains
			}
		}
	}
	wg.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for k, err := range errs {
		if err != nil {
			return nil, &FileError{Index: k, Name: files[k].Name, Err: err}
		}
	}
	return images, nil
}

// job is some files whose headers have passed, and their canvas.
type job struct {
	files         []File
	headers       []header
	width, height int
}

func newJob(ctx context.Context, files []File, size int) (*job, error) {
	if len(files) == 0 {
		return nil, errors.New("no images were given")
	}
	if size < 0 || size > maxCanvas {
		return nil, fmt.Errorf("size is %d, but must be from 0 to %d", size, maxCanvas)
	}
	j := &job{files: files, headers: make([]header, len(files))}
	longest := 0
	for k, f := range files {
		h, err := inspect(ctx, f)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			return nil, &FileError{Index: k, Name: f.Name, Err: err}
		}
		j.headers[k] = h
		longest = max(longest, h.width, h.height)
	}
	if size == 0 {
		size = min(longest, defaultSize)
	}
	for _, h := range j.headers {
		width, height := h.upright()
		width, height = fit(width, height, size)
		j.width, j.height = max(j.width, width), max(j.height, height)
	}
	return j, nil
}

// fit scales a rectangle so that its long side is size.
func fit(width, height, size int) (int, int) {
	scale := float64(size) / float64(max(width, height))
	side := func(n int) int { return max(1, int(math.Round(float64(n)*scale))) }
	return side(width), side(height)
}

// working estimates the bytes that loading file k holds, besides its result.
func (j *job) working(k int) int64 {
	const (
		fixed   = 4 << 20 // decoders' tables and windows, and the survey of the picture
		perSide = 320     // rows of numbers, and the resampler's weights
	)
	h := j.headers[k]
	return fixed + h.memory + perSide*int64(h.width+h.height+j.width+j.height) + j.canvasBytes()
}

func (j *job) canvasBytes() int64 { return 8 * int64(j.width) * int64(j.height) }

func (j *job) together() bool {
	var sum int64
	for k := range j.files {
		sum += j.working(k)
	}
	return sum <= togetherBytes
}

func (j *job) memory() int64 {
	var sum, largest int64
	for k := range j.files {
		sum += j.working(k)
		largest = max(largest, j.working(k))
	}
	if !j.together() {
		sum = largest
	}
	return sum + int64(len(j.files))*j.canvasBytes()
}

func (j *job) load(ctx context.Context, k int) (img Image, err error) {
	// This runs on a goroutine of its own, where no caller could recover.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("finding the image's mass failed: %v", cause)
		}
	}()
	f, h := j.files[k], j.headers[k]
	pixels, err := h.read(ctx, f)
	if err != nil {
		return Image{}, err
	}
	r := choose(pixels, f.Mass)
	width, height := fit(h.width, h.height, max(j.width, j.height))
	levels := resample(h.width, h.height, width, height, r.row)
	if r.tidy != nil {
		r.tidy(levels)
	}
	sum := levels.Sum()
	if sum == 0 {
		return Image{}, blank(f.Mass)
	}
	look := measureLook(levels, r.look)
	for i := range levels.Values {
		levels.Values[i] /= sum
	}
	return Image{Mass: h.orientation.centre(levels, j.width, j.height), Look: look}, nil
}

func blank(choice Choice) error {
	switch choice {
	case Light:
		return refuse(ErrBlank, "the image is blank: with mass=light, black and transparent pixels have no mass; try mass=auto or another image")
	case Dark:
		return refuse(ErrBlank, "the image is blank: with mass=dark, white and transparent pixels have no mass; try mass=auto or another image")
	}
	return refuse(ErrBlank, "the image is blank: nothing in it stands out from the background; choose another, or set mass to light or dark to take its grey levels as they are")
}
