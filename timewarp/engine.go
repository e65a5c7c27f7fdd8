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
	// room is the memory that events may fill before pick must look at one.
	room int64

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
		if e.room > 0 {
			next = e.Queue.Take(bound.Time)
		}
		if next == nil {
			next, state = e.pick(bound)
		}
		if next != nil {
			if budget--; !e.runEvent(next) {
				continue
			}
		}
		bound = event.Min(allowed, e.Limit())
	}
	e.endBatch()
	return state, e.heldUntil
}

// pick takes the next event if it may run, or else deals with what is in its
// way, which may move the rank's limit.
func (e *engine) pick(bound event.Key) (*event.Event, optimism.State) {
	var next *event.Event
	if e.scheduler == nil {
		next = e.Queue.Min()
	} else {
		next = e.choose(bound)
	}
	switch {
	case next == nil:
		return nil, optimism.Idle
	case next.IsAnti():
		e.annihilate()
	case !next.Less(bound):
		return nil, optimism.StateAt(e.Rank, next.Key)
	case e.isFull():
		if !e.makeRoom(next.Key) {
			return nil, optimism.Idle
		}
	case !e.steered:
		e.room = e.memory - e.memoryUsed()
		return e.Queue.Pop(), optimism.Running
	case e.gate != nil && e.gateHolds(next):
		return nil, optimism.Throttled
	default:
		return e.take(), optimism.Running
	}
	return nil, optimism.Running
}

// endBatch records a stretch. Stragglers arrive only between batches, so the
// events of one ran in order, unless a scheduler chose them.
func (e *engine) endBatch() {
	h := &e.history
	if start := h.entries.Head - uint64(e.unaccounted); e.unaccounted >= shortestStretch && e.scheduler == nil && start >= h.committed {
		*h.stretches.Push() = stretch{start: start, end: h.entries.Head, lastTime: h.entries.At(h.entries.Head - 1).Time}
	}
	if e.unaccounted > 0 {
		e.EndBatch(e.unaccounted)
		e.unaccounted = 0
	}
}

// runEvent runs and records one event. It reports whether the rank's limit
// may have moved.
func (e *engine) runEvent(next *event.Event) (limitMoved bool) {
	e.Anticipate()
	h, cell := &e.history, e.Cell(next.Target)
	if next.Time <= cell.LastTime {
		e.rollBack(next.Target, next.Key)
		limitMoved = true
	}
	if h.entries.IsFull() {
		h.entries.Grow()
	}
	position := h.entries.Head
	entry := h.entries.Add()
	entry.CopyFrom(next)
	entry.previous, entry.sentAt = cell.Last, h.sent.Head
	entry.undone, entry.collected, entry.extra = false, false, 0
	if e.saver.periodic {
		e.saveIfDue(entry, cell)
	} else {
		entry.stateAt, entry.stateSize = h.states.Save(cell)
	}
	cell.Last = position

	e.Execute(next, cell)
	e.unaccounted++
	if e.Unusual() || !e.Spec.Inline || e.steered {
		e.noteExtras(position)
		limitMoved = limitMoved || entry.collected
	}
	out := e.Frame.Out
	entry.sentCount, e.Frame.Out = uint32(len(out)), e.Frame.Out[:0]
	e.room -= entrySize + int64(entry.stateSize) + int64(len(out)*event.Size)
	if len(out) == 1 && e.lazy == nil && !h.sent.IsFull() && e.Owns(out[0].Target) {
		h.sent.Add().CopyFrom(&out[0])
		e.Queue.Push(&out[0])
	} else {
		e.sendAll(entry, out)
	}
	return limitMoved
}

// noteExtras accounts for the output and encoded messages of the event that has
// just run, and tells the policies of it.
func (e *engine) noteExtras(position uint64) {
	entry := e.history.entries.At(position)
	if e.Unusual() {
		entry.collected, entry.extra = true, e.Collect(position)
	}
	if !e.Spec.Inline {
		entry.extra += e.encodedSize(&entry.Event)
	}
	e.history.extra += entry.extra
	e.room -= entry.extra
	e.tellPolicies(position, &entry.Event)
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

func (e *engine) sendAll(entry *entry, out []event.Event) {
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
