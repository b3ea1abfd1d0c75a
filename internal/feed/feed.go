// Package feed follows tasks in the store on behalf of any number of viewers.
//
// Each followed task has one goroutine, which reads the store when it is woken.
// Viewers share what it has read and keep only their own place in it, so a slow
// viewer costs nothing and delays nobody, and a late one starts from the beginning.
package feed

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/barylab/barylab/internal/store"
)

// The store is read this often even without a signal: a task's place in the queue
// changes with other tasks, and a running task's signal can be lost. Far back in
// the queue, the exact place matters less.
const (
	queuedRefresh  = 400 * time.Millisecond
	runningRefresh = 3 * time.Second
)

// Hub holds the feeds of a process.
type Hub struct {
	store *store.Store

	mu    sync.Mutex
	feeds map[string]*feed
}

// NewHub returns a hub with no viewers.
func NewHub(s *store.Store) *Hub { return &Hub{store: s, feeds: map[string]*feed{}} }

type feed struct {
	viewers int // guarded by Hub.mu
	stop    context.CancelFunc

	mu    sync.Mutex
	state *state
}

// state is what was known of a task at one moment. It never changes.
type state struct {
	task   *store.Task // nil before the first read
	events [][]byte
	err    error
	stale  chan struct{} // closed when there is a newer state
}

// Viewer is one reader's place in a feed. It is for one goroutine.
type Viewer struct {
	hub  *Hub
	id   string
	feed *feed

	last *state
}

// Follow returns a viewer at the start of a task's history. Close it after use.
func (h *Hub) Follow(id string) *Viewer {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := h.feeds[id]
	if f == nil {
		ctx, stop := context.WithCancel(context.Background())
		f = &feed{stop: stop, state: &state{stale: make(chan struct{})}}
		h.feeds[id] = f
		go h.read(ctx, id, f)
	}
	f.viewers++
	return &Viewer{hub: h, id: id, feed: f}
}

// Close ends the feed too, if this was its last viewer.
func (v *Viewer) Close() {
	v.hub.mu.Lock()
	defer v.hub.mu.Unlock()
	if v.feed.viewers--; v.feed.viewers == 0 {
		v.feed.stop()
		v.hub.forget(v.id, v.feed)
	}
}

// forget makes later viewers start a feed of their own. The caller holds h.mu.
func (h *Hub) forget(id string, f *feed) {
	if h.feeds[id] == f {
		delete(h.feeds, id)
	}
}

// Update is what has happened since a viewer's last one.
type Update struct {
	Task *store.Task
	// Restarted says that the events given so far are void: the task has begun again.
	Restarted bool
	// Events must not be changed. Once Task has finished there are no more.
	Events [][]byte
}

// Next waits until there may be news. An error is final, and is store.ErrNotFound
// if the task has been deleted.
func (v *Viewer) Next(ctx context.Context) (Update, error) {
	now := v.feed.current()
	for now == v.last || now.task == nil && now.err == nil {
		select {
		case <-now.stale:
			now = v.feed.current()
		case <-ctx.Done():
			return Update{}, ctx.Err()
		}
	}
	if now.err != nil {
		return Update{}, now.err
	}
	update := Update{Task: now.task, Events: now.events}
	if v.last != nil {
		if update.Restarted = v.last.task.Attempt != now.task.Attempt; !update.Restarted {
			update.Events = now.events[len(v.last.events):]
		}
	}
	v.last = now
	return update, nil
}

func (f *feed) current() *state {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.state
}

func (f *feed) publish(s *state) {
	s.stale = make(chan struct{})
	f.mu.Lock()
	defer f.mu.Unlock()
	close(f.state.stale)
	f.state = s
}

// read keeps a feed up to date until its task ends or its viewers leave. While
// the database is away, viewers just hear nothing.
func (h *Hub) read(ctx context.Context, id string, f *feed) {
	changed, stopWatching := h.store.Watch(id)
	defer stopWatching()
	defer func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.forget(id, f)
	}()
	var (
		attempt int
		events  [][]byte
		cursor  store.Cursor
	)
	// Interrupting a query costs its connection, and these are short.
	reading := context.WithoutCancel(ctx)
	for {
		// The task first: if it has finished, the history that follows is whole.
		task, err := h.store.Get(reading, id)
		if err == nil && task.Attempt != attempt {
			attempt, events, cursor = task.Attempt, nil, 0
		}
		if err == nil && task.Status != store.Queued {
			var more [][]byte
			more, cursor, err = h.store.History(reading, task, cursor)
			events = append(events, more...)
		}
		refresh := queuedRefresh
		if !errors.Is(err, store.ErrUnavailable) {
			f.publish(&state{task: task, events: events, err: err})
			if err != nil || task.Status.Finished() {
				return
			}
			if refresh = runningRefresh; task.Status == store.Queued {
				refresh = min(refresh, queuedRefresh*time.Duration(1+task.Position/10))
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
		case <-time.After(refresh):
		}
	}
}
