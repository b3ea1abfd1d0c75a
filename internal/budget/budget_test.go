package budget

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func grow(t *testing.T, h *Hold, n int64) *Hold {
	t.Helper()
	if err := h.Grow(t.Context(), n); err != nil {
		t.Fatal(err)
	}
	return h
}

func TestMoreThanTheBudgetIsRefusedAtOnce(t *testing.T) {
	err := grow(t, New(100).Hold(), 60).Grow(t.Context(), 41)
	if e, ok := errors.AsType[*TooLargeError](err); !ok || e.Need != 101 || e.Total != 100 {
		t.Errorf("error %v", err)
	}
}

func TestSmallRequestsPassALargeOneThatWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New(100)
		first := grow(t, b.Hold(), 60)
		var granted atomic.Bool
		go func() { granted.Store(b.Hold().Grow(t.Context(), 80) == nil) }()
		synctest.Wait()

		grow(t, b.Hold(), 10)
		first.Keep(11)
		if synctest.Wait(); granted.Load() {
			t.Fatal("80 bytes were granted beside 21")
		}
		first.Keep(10)
		if synctest.Wait(); !granted.Load() {
			t.Fatal("80 bytes were not granted beside 20")
		}
	})
}

func TestNeverOverdrawn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New(100)
		var inUse, gaveUp atomic.Int64
		var wg sync.WaitGroup
		for n := range int64(100) {
			wg.Go(func() {
				ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
				defer cancel()
				h := b.Hold()
				defer h.Release()
				if h.Grow(ctx, n) != nil {
					gaveUp.Add(1)
					return
				}
				if total := inUse.Add(n); total > 100 {
					t.Errorf("%d bytes are in use", total)
				}
				time.Sleep(time.Second)
				inUse.Add(-n)
			})
		}
		wg.Wait()
		if now, peak := b.Used(); now != 0 || peak < 50 || peak > 100 || gaveUp.Load() == 0 {
			t.Errorf("%d bytes left, a peak of %d, %d gave up", now, peak, gaveUp.Load())
		}
	})
}
