package main

import (
	"runtime"
	"syscall"
)

// preferHugePages asks Linux to back the next n bytes of heap with huge pages. A solve is short and touches most of its
// memory only a few times, so faulting it in 4 KiB at a time can take as long as the arithmetic, above all in a virtual
// machine. Go has no setting for this, but the advice outlasts the block that it was given for, whose addresses the heap
// then reuses. The block is never touched, and takes no memory.
func preferHugePages(n int64) {
	block := make([]byte, min(n, 1<<30))
	_ = syscall.Madvise(block, syscall.MADV_HUGEPAGE) // only a hint
	runtime.GC()
}
