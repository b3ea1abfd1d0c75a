package imgio

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"

	"github.com/barylab/barylab/grid"
)

func TestLightAndDarkAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	img := image.NewGray(image.Rect(0, 0, 40, 30))
	light, dark := grid.New(40, 30), grid.New(40, 30)
	for i := range img.Pix {
		img.Pix[i] = byte(250 + random.IntN(6)) // paper, which Auto would remove
		if i%97 == 0 {
			img.Pix[i] = 0
		}
		light.Values[i], dark.Values[i] = float64(img.Pix[i]), float64(255-img.Pix[i])
	}
	for _, file := range [][]byte{asPNG(t, img), asPNG(t, imaging.Clone(img))} {
		for choice, want := range map[Choice]grid.Grid{Light: light, Dark: dark} {
			got := mustLoad(t, file, choice, 0)
			if d := apart(got.Mass, want); d > 1e-13 || got.Look.Mass != choice || math.Abs(got.Mass.Sum()-1) > 1e-12 {
				t.Errorf("%s: off by %g, with mass %s and sum %g", choice, d, got.Look.Mass, got.Mass.Sum())
			}
			for i, v := range want.Values {
				if (v == 0) != (got.Mass.Values[i] == 0) {
					t.Fatalf("%s: pixel %d is %g, want %g", choice, i, got.Mass.Values[i], v)
				}
			}
		}
	}
}

func TestSixteenBitsSurviveResizing(t *testing.T) {
	level := func(u, _ float64) float64 { return 1 + math.Floor(10*u) } // all black in eight bits
	grey, rgb := image.NewGray16(image.Rect(0, 0, 100, 50)), image.NewNRGBA64(image.Rect(0, 0, 100, 50))
	for i, v := range field(100, 50, level).Values {
		grey.Set(i%100, i/100, color.Gray16{Y: uint16(v)})
		rgb.Set(i%100, i/100, color.Gray16{Y: uint16(v)})
	}
	for _, img := range []image.Image{grey, rgb} {
		var asTIFF bytes.Buffer
		if err := tiff.Encode(&asTIFF, img, nil); err != nil {
			t.Fatal(err)
		}
		for _, data := range [][]byte{asPNG(t, img), asTIFF.Bytes()} {
			if d := apart(mustLoad(t, data, Light, 20).Mass, field(20, 10, level)); d > 1e-12 {
				t.Errorf("%T: off by %g", img, d)
			}
		}
	}
}

func TestThinStrokesKeepTheirMassWhereverTheyLie(t *testing.T) {
	for x := 10; x < 40; x++ {
		img := image.NewGray(image.Rect(0, 0, 500, 4))
		for y := range 4 {
			img.Pix[y*500+x], img.Pix[y*500+400], img.Pix[y*500+401], img.Pix[y*500+402] = 255, 255, 255, 255
		}
		var left float64
		for _, v := range mustLoad(t, asPNG(t, img), Auto, 37).Mass.Row(0)[:18] {
			left += v
		}
		if math.Abs(left-0.25) > 1e-12 {
			t.Errorf("a stroke in column %d has %g of the mass, want a quarter", x, left)
		}
	}
}

func TestResize(t *testing.T) {
	g := grid.Grid{Width: 3, Height: 1, Values: []float64{6, 2, 0}}
	for _, want := range []grid.Grid{
		{Width: 2, Height: 1, Values: []float64{7, 1}},
		{Width: 1, Height: 2, Values: []float64{4, 4}},
		{Width: 6, Height: 1, Values: []float64{3, 2.5, 1.5, 0.75, 0.25, 0}},
		g,
	} {
		got := Resize(g, want.Width, want.Height)
		if _, most := difference(got, want); !(most < 1e-9) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestPicturesAreFittedAndCentred(t *testing.T) {
	for _, c := range []struct {
		sizes  []image.Point
		size   int
		canvas image.Point
		places []image.Rectangle
	}{
		{[]image.Point{{40, 30}, {40, 30}}, 0, image.Pt(40, 30), []image.Rectangle{image.Rect(0, 0, 40, 30), image.Rect(0, 0, 40, 30)}},
		{[]image.Point{{40, 20}, {10, 20}}, 0, image.Pt(40, 40), []image.Rectangle{image.Rect(0, 10, 40, 30), image.Rect(10, 0, 30, 40)}},
		{[]image.Point{{512, 128}, {8, 4}}, 0, image.Pt(256, 128), []image.Rectangle{image.Rect(0, 32, 256, 96), image.Rect(0, 0, 256, 128)}},
		{[]image.Point{{900, 1}, {1, 1}}, 9, image.Pt(9, 9), []image.Rectangle{image.Rect(0, 4, 9, 5), image.Rect(0, 0, 9, 9)}},
		{[]image.Point{{30, 70}}, 1, image.Pt(1, 1), []image.Rectangle{image.Rect(0, 0, 1, 1)}},
	} {
		var files []File
		for _, size := range c.sizes {
			files = append(files, fileOf(asPNG(t, image.NewGray(image.Rectangle{Max: size})), Dark))
		}
		layout, err := Inspect(files, c.size)
		if err != nil || image.Pt(layout.Width, layout.Height) != c.canvas {
			t.Fatalf("%v: %+v, %v", c.sizes, layout, err)
		}
		images, err := Load(t.Context(), files, c.size)
		if err != nil {
			t.Fatal(err)
		}
		for k, place := range c.places {
			want := grid.New(c.canvas.X, c.canvas.Y)
			for i := range want.Values {
				if image.Pt(i%want.Width, i/want.Width).In(place) {
					want.Values[i] = 1
				}
			}
			if d := apart(images[k].Mass, want); d > 1e-12 {
				t.Errorf("%v: picture %d is not evenly at %v", c.sizes, k, place)
			}
		}
	}
}

// allocated returns the bytes that f allocates, whether or not it frees them.
func allocated(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestLimitsAreRefusedBeforeAllocating(t *testing.T) {
	png := func(width, height uint32) []byte {
		size := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, width), height)
		return appendChunk([]byte(pngMagic), "IHDR", size, []byte{8, 6, 0, 0, 0})
	}
	jpg := readFile(t, "testdata/formats/grey-lossy.jpg")
	copy(jpg[bytes.Index(jpg, []byte{0xff, markerBaseline})+5:], "\x7f\xff\x7f\xff")
	webp := readFile(t, "testdata/formats/alpha-lossy.webp")
	copy(webp[24:], "\xff\x3f\x00\xff\x3f\x00")
	tiff := readFile(t, "testdata/formats/grey-none.tiff")
	for _, tag := range []string{"\x00\x01", "\x01\x01"} {
		copy(tiff[bytes.Index(tiff, []byte(tag+"\x03\x00\x01\x00"))+8:], "\xff\x7f")
	}
	for name, data := range map[string][]byte{
		"PNG": png(8001, 8000), "huge PNG": png(1<<31-1, 1<<31-1), "JPEG": jpg, "GIF": []byte("GIF89a\xff\xff\xff\xff"),
		"WebP": webp, "BMP": bmpWith(40, 9000, 9000, 8, 1, threeGreys, ""), "TIFF": tiff, "PGM": []byte("P5 9000 9000 255 "),
		"NumPy": npyWith("{'descr': '<f8', 'shape': (9000, 9000)}", ""),
	} {
		t.Run(name, func(t *testing.T) {
			var err error
			if n := allocated(func() { err = loadError(t, data, Auto) }); n > 1<<20 {
				t.Errorf("allocated %d bytes", n)
			}
			wantRefusal(t, err, ErrTooLarge, "64 megapixels")
		})
	}
	if err := inspectError(png(8000, 8000)); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	wantRefusal(t, inspectError(png(maxSide+1, 1)), ErrTooLarge, "100000 px")
	_, err := Inspect([]File{{Name: "picture", Data: failingDisk{}, Size: MaxFileBytes + 1}}, 0)
	wantRefusal(t, err, ErrTooLarge, "32 MiB")

	jpg = readFile(t, "testdata/formats/colour-lossy-progressive.jpg")
	lastScan := jpg[bytes.LastIndex(jpg, []byte{0xff, markerScan}) : len(jpg)-2]
	wantRefusal(t, loadError(t, slices.Concat(jpg[:len(jpg)-2], bytes.Repeat(lastScan, maxScans)), Auto), ErrUnsupported, "100 scans")
}

func TestMemoryEstimateCoversWhatLoadAllocates(t *testing.T) {
	const width, height = 2000, 1500 // large enough that the pixels outweigh the estimate's fixed part
	scan := sheet{paper: tone(0.9), light: func(u, _ float64) float64 { return 1 - u/3 }}.image(
		field(width, height, func(u, v float64) float64 { return math.Floor(1.2 - math.Abs(u-0.5) - math.Abs(v-0.5)) }))
	encoded := func(encode func(io.Writer) error) []byte {
		var b bytes.Buffer
		if err := encode(&b); err != nil {
			t.Fatal(err)
		}
		return b.Bytes()
	}
	files := map[string][]byte{
		"PNG":  asPNG(t, scan),
		"JPEG": asJPEG(t, scan, 75),
		"BMP":  encoded(func(w io.Writer) error { return bmp.Encode(w, scan) }),
		"TIFF": encoded(func(w io.Writer) error { return tiff.Encode(w, scan, nil) }),
		"PGM":  append(fmt.Appendf(nil, "P5 %d %d 65535\n", width, height), scan.Pix[:2*width*height]...),
		"GIF": encoded(func(w io.Writer) error {
			return gif.Encode(w, image.NewPaletted(scan.Rect, color.Palette{color.White}), nil)
		}),
		"NumPy":   encoded(func(w io.Writer) error { return WriteNPY(w, make([]float64, width*height), height, width) }),
		"one row": asPNG(t, image.NewNRGBA64(image.Rect(0, 0, maxSide, 1))),
	}
	for _, path := range glob(t, "testdata/large/*") {
		files[path] = readFile(t, path)
	}
	for name, data := range files {
		list := []File{fileOf(data, Auto)}
		layout, err := Inspect(list, 0)
		if err != nil {
			t.Fatal(name, err)
		}
		used := allocated(func() { _, err = Load(t.Context(), list, 0) })
		if err != nil && !errors.Is(err, ErrBlank) {
			t.Fatal(name, err)
		}
		t.Logf("%s: %.1f MiB allocated, %.1f estimated", name, float64(used)/(1<<20), float64(layout.Memory)/(1<<20))
		if used > layout.Memory || layout.Memory > 5*used {
			t.Errorf("%s: allocated %d bytes, and estimated %d", name, used, layout.Memory)
		}
	}
}

type failingDisk struct{}

var errDisk = errors.New("input/output error")

func (failingDisk) ReadAt([]byte, int64) (int, error) { return 0, errDisk }

func TestErrorsNameTheFirstBadFile(t *testing.T) {
	good, blank := fileOf(readFile(t, "testdata/inputs/clean.png"), ""), fileOf(asPNG(t, greyImage(1, 0)), "")
	blank.Name = ""
	_, err := Load(t.Context(), []File{good, blank, blank}, 0)
	if bad, ok := errors.AsType[*FileError](err); !ok || bad.Index != 1 || !strings.HasPrefix(err.Error(), "image 2: ") {
		t.Errorf("got %v", err)
	}
	if _, err := Load(t.Context(), []File{{Data: failingDisk{}, Size: 100}}, 0); !errors.Is(err, errDisk) {
		t.Errorf("a failing disk gives %v", err)
	}
	if err := loadError(t, readFile(t, "testdata/inputs/clean.png"), "bright"); err == nil {
		t.Error("an unknown choice of mass was accepted")
	}
	for _, size := range []int{-1, maxCanvas + 1} {
		if _, err := Load(t.Context(), []File{good}, size); err == nil {
			t.Errorf("size %d was accepted", size)
		}
	}
	if _, err := Load(t.Context(), nil, 0); err == nil {
		t.Error("no files were accepted")
	}
}

// cancelling ends a context once a file has been read so far.
type cancelling struct {
	io.ReaderAt
	after, reached int64
	cancel         context.CancelFunc
}

func (c *cancelling) ReadAt(p []byte, offset int64) (int, error) {
	if c.reached = max(c.reached, offset); offset > c.after {
		c.cancel()
	}
	return c.ReaderAt.ReadAt(p, offset)
}

func TestCancellingStopsADecoder(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	data := append([]byte("P5 1000 1000 255\n"), make([]byte, 1000*1000)...)
	file := &cancelling{ReaderAt: bytes.NewReader(data), after: 100_000, cancel: cancel}
	if _, err := Load(ctx, []File{{Data: file, Size: int64(len(data))}}, 0); !errors.Is(err, context.Canceled) || file.reached > 200_000 {
		t.Errorf("got %v after %d bytes", err, file.reached)
	}
}
