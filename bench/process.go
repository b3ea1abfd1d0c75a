//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"
	"time"
)

// outcome is a whole run of barylab solve, which has converged.
type outcome struct {
	time time.Duration
	// peak is the most resident memory, in MB. It is never less than this program's own so far.
	peak float64

	Iterations int
	Cost       struct{ Lower, Upper float64 }
}

// solve runs a program several times, and returns the median time and the highest peak.
func (b *bench) solve(program string, runs int, in input, flags ...string) outcome {
	var o outcome
	var times []time.Duration
	for range runs {
		arguments := append([]string{"solve", "--json", "--size", strconv.Itoa(in.size), "-o", b.path("out.png")}, flags...)
		process := exec.Command(b.path("%s", program), append(arguments, in.files...)...)
		began := time.Now()
		text := must(process.Output())
		times = append(times, time.Since(began))
		check(json.Unmarshal(text, &o))
		peak := float64(process.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
		if runtime.GOOS != "darwin" { // which counts in bytes
			peak *= 1024
		}
		o.peak = max(o.peak, peak/1e6)
	}
	o.time = median(times)
	return o
}

func (o outcome) String() string { return fmt.Sprintf("%s, %.0f MB", show(o.time), o.peak) }
