//go:build unix

// Command bench measures Barylab against its speed targets, and against POT, NumPy and HiGHS, all in one run. It prints
// Markdown tables. Run it from the checkout's root, while nothing else uses the machine.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"
)

// bench holds what the measurements share. They stop the program on any error: half a table is of no use.
type bench struct {
	dir    string // for temporary files
	data   string // the benchmark pictures, or "" to draw our own
	python string // or "" to leave out the comparisons
}

func main() {
	log.SetFlags(0)
	parts := map[string]func(*bench){"targets": (*bench).targets, "quality": (*bench).quality, "lp": (*bench).linearProgram}
	var b bench
	flag.StringVar(&b.data, "data", "../shared/data", "folder with POT's shapes/ and photos/; without it, Barylab draws its own")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python with POT, NumPy and SciPy; without it, there is nothing to compare with")
	only := flag.String("only", "targets,quality,lp", "the tables to print")
	picture := flag.String("picture", "", "only draw Barylab's and POT's barycenter of the built-in shapes, to this PNG")
	flag.Parse()
	defer func() {
		if failure := recover(); failure != nil {
			log.Fatal("bench: ", failure)
		}
	}()
	b.dir = must(os.MkdirTemp("", "barylab-bench"))
	defer os.RemoveAll(b.dir)

	if _, err := os.Stat(b.data); err != nil || *picture != "" {
		b.data = ""
	}
	if err := exec.Command(b.python, "-c", "import ot, scipy").Run(); err != nil {
		log.Printf("%s cannot import ot and scipy (on Debian: python3-pot), so the comparisons are left out.", b.python)
		b.python = ""
	}
	command("go", "build", "-o", b.path("barylab"), "./cmd/barylab")
	if *picture != "" {
		b.drawComparison(*picture)
		return
	}
	source := "POT's example pictures"
	if b.data == "" {
		source = "Barylab's own pictures"
	}
	fmt.Printf("%s/%s, %d cores, %s, %s.\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(), source)
	for name := range strings.SplitSeq(*only, ",") {
		if parts[name] == nil {
			panic("there is no table named " + name)
		}
		parts[name](&b)
	}
}

func check(err error) {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		panic(fmt.Sprintf("%v\n%s", err, exit.Stderr))
	}
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func command(name string, arguments ...string) []byte {
	return must(exec.Command(name, arguments...).Output())
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

func header(title string, columns ...string) {
	fmt.Printf("\n### %s\n\n", title)
	row(columns...)
	row(slices.Repeat([]string{"---"}, len(columns))...)
}

func row(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func show(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.3g ms", 1000*d.Seconds())
	}
	return fmt.Sprintf("%.3g s", d.Seconds())
}

func ratio(a, b time.Duration) float64 { return a.Seconds() / b.Seconds() }
