package timewarp

import (
	"time"

	"github.com/warpline-sim/warpline/internal/event"
	"github.com/warpline-sim/warpline/internal/kernel"
	"github.com/warpline-sim/warpline/internal/optimism"
	"github.com/warpline-sim/warpline/mpi"
)

// Options choose how a rank speculates.
type Options struct {
	Lazy bool
	// Memory is the most bytes that the history may take.
	Memory int64
	// SaveInterval is the number of an LP's events per saved state; 0 tunes it.
	SaveInterval int
	// Throttle is this rank's own. It may be an optimism.Gate.
	Throttle optimism.Throttle
	// Scheduler is this rank's own, or nil for lowest time first.
	Scheduler optimism.Scheduler
}

type engine struct {
	*kernel.Rank
	history history
	saver   saver
	lazy    *suspended // nil under aggressive cancellation
	memory  int64

	gate      optimism.Gate      // or nil
	scheduler optimism.Scheduler // or nil
	steered   bool               // by either
	heldUntil time.Duration

	unaccounted int // events since the last lap
}

// Run is the engine.
func Run(r *kernel.Rank, options Options) kernel.Census {
	e := &engine{
		Rank: r, history: newHistory(r), saver: newSaver(r, options.SaveInterval),
		memory: optimism.Usable(options.Memory),
	}
	if options.Lazy {
		e.lazy = newSuspended(r.Count)
	}
	if e.gate, _ = options.Throttle.(optimism.Gate); e.gate != nil {
		r.OnArrival, e.steered = e.gate.Arrived, true
	}
	if e.scheduler = options.Scheduler; e.scheduler != nil {
		r.Staged, e.steered = e.scheduler.Least, true
		defer e.scheduler.Finish()
	}
	census := optimism.Drive(r, e, options.Throttle)
	if from, known := census.Undo(); known {
		e.settle(from)
	}
	return census
}

// Advance implements optimism.Process.
func (e *engine) Advance(census *kernel.Census) {
	e.unpin()
	e.collectFossils(e.positionsToKeep())
	if e.PairsMayPileUp() {
		e.DropPairs(e.annihilated)
	}
	e.saver.tune(&e.Stats)
	if e.scheduler != nil {
		e.scheduler.Update(census)
	}
}

// RunBatch implements optimism.Process.
func (e *engine) RunBatch(allowed event.Key, budget int) (optimism.State, time.Duration) {
	bound := event.Min(allowed, e.Limit())
	state := optimism.Running
	e.heldUntil = mpi.Forever
	for budget > 0 && state == optimism.Running {
		var next *event.Event
		if e.scheduler == nil {
			next = e.Queue.Min()
		} else {
			next = e.choose(bound)
		}
		switch {
		case next == nil:
			state = optimism.Idle
		case next.IsAnti():
			e.annihilate()
			bound = event.Min(allowed, e.Limit())
		case !next.Less(bound):
			state = optimism.StateAt(e.Rank, next.Key)
		case e.isFull():
			if !e.makeRoom(next.Key) {
				state = optimism.Idle
			}
			bound = event.Min(allowed, e.Limit())
		case e.gate != nil && e.gateHolds(next):
			state = optimism.Throttled
		default:
			if e.runEvent(e.take()) {
				bound = event.Min(allowed, e.Limit())
			}
			budget--
		}
	}
	e.endBatch()
	return state, e.heldUntil
}

func (e *engine) endBatch() {
	if e.unaccounted > 0 {
		e.EndBatch(e.unaccounted)
		e.unaccounted = 0
	}
}

// runEvent runs and records one event. It reports whether the rank's limit
// may have moved.
func (e *engine) runEvent(next *event.Event) (limitMoved bool) {
	h, cell := &e.history, e.Cell(next.Target)
	if next.Time <= cell.LastTime {
		e.rollBack(next.Target, next.Key)
		limitMoved = true
	}
	position := h.entries.Head
	entry := h.entries.Push()
	entry.Event, entry.previous, entry.sentAt = *next, cell.Last, h.sent.Head
	entry.undone, entry.collected, entry.extra = false, false, 0
	if e.saver.periodic {
		e.saveIfDue(entry, cell)
	} else {
		e.save(entry, cell)
	}
	cell.Last = position

	e.Execute(next, cell)
	e.unaccounted++
	if e.Unusual() {
		entry.collected, entry.extra = true, e.Collect(position)
		limitMoved = true
	}
	if !e.Spec.Inline {
		entry.extra += e.encodedSize(next)
	}
	h.extra += entry.extra
	if e.steered {
		e.tellPolicies(position, next)
	}
	e.sendAll(entry)
	return limitMoved
}

// encodedSize is the memory of an event's message and of those it has sent.
// It is never 0.
func (e *engine) encodedSize(cause *event.Event) int64 {
	const overhead = 32
	size := overhead + len(e.Frame.Blobs.Get(cause.Payload))
	for i := range e.Frame.Out {
		size += overhead + len(e.Frame.Blobs.Get(e.Frame.Out[i].Payload))
	}
	return int64(size)
}

func (e *engine) sendAll(entry *entry) {
	out := e.Frame.Out
	entry.sentCount, e.Frame.Out = uint32(len(out)), out[:0]
	for i := range out {
		sent := e.history.sent.Push()
		sent.CopyFrom(&out[i])
		if e.lazy == nil {
			e.Route(&out[i])
		} else {
			e.sendLazily(entry.Target, sent)
		}
	}
	if e.lazy != nil {
		e.cancelSuspended(entry.Target, entry.Key)
	}
}
