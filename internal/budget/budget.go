// Package budget shares a fixed number of bytes among the work in a process.
// Whatever is about to allocate much reserves it first.
package budget

import (
	"context"
	"fmt"
	"sync"
)

// Budget is a number of bytes to be reserved and released. Whichever request fits
// is granted, so a large one that waits does not hold up small ones.
type Budget struct {
	total int64

	mu    sync.Mutex
	used  int64
	peak  int64
	freed chan struct{} // closed and replaced whenever used falls
}

// New returns a budget of total bytes.
func New(total int64) *Budget {
	return &Budget{total: total, freed: make(chan struct{})}
}

// Total returns the size of the budget.
func (b *Budget) Total() int64 { return b.total }

// Used returns the bytes reserved now, and the most there have ever been.
func (b *Budget) Used() (now, peak int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used, b.peak
}

// TooLargeError reports a request that no amount of waiting would satisfy.
type TooLargeError struct{ Need, Total int64 }

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%d bytes are needed and the memory budget is %d", e.Need, e.Total)
}

// Check returns a *TooLargeError if n bytes are more than the whole budget.
func (b *Budget) Check(n int64) error {
	if n > b.total {
		return &TooLargeError{Need: n, Total: b.total}
	}
	return nil
}

// Hold is one piece of work's part of a budget. It is for one goroutine at a time.
type Hold struct {
	budget *Budget
	size   int64
}

// Hold returns a hold on no bytes yet.
func (b *Budget) Hold() *Hold { return &Hold{budget: b} }

// Grow adds n bytes to the hold, waiting for them until ctx ends. Two holds that
// both wait to grow can block each other, so a caller that already holds bytes
// must give a ctx with a deadline.
func (h *Hold) Grow(ctx context.Context, n int64) error {
	b := h.budget
	if err := b.Check(h.size + n); err != nil {
		return err
	}
	for {
		b.mu.Lock()
		if b.used+n <= b.total {
			b.used += n
			b.peak = max(b.peak, b.used)
			b.mu.Unlock()
			h.size += n
			return nil
		}
		freed := b.freed
		b.mu.Unlock()
		select {
		case <-freed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Keep gives back all but n bytes of the hold.
func (h *Hold) Keep(n int64) {
	if n >= h.size {
		return
	}
	b := h.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used -= h.size - n
	h.size = n
	close(b.freed)
	b.freed = make(chan struct{})
}

// Release gives back the whole hold, which may then grow again.
func (h *Hold) Release() { h.Keep(0) }
