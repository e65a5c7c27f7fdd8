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

// state is why a batch of events ended.
type state uint8

const (
	running   state = iota
	idle            // nothing may run, whatever the throttle says
	throttled       // the throttle holds the next event back
)

// A rank joins a census at least this often, so that a run can be interrupted.
const longestSilence = 100 * time.Millisecond

type engine struct {
	*kernel.Rank
	history  history
	saver    saver
	lazy     *suspended // nil under aggressive cancellation
	memory   int64
	throttle optimism.Throttle
	limits   optimism.Limits
	brake    brake

	gate      optimism.Gate      // or nil
	scheduler optimism.Scheduler // or nil
	steered   bool               // by either
	heldUntil time.Duration

	unaccounted int // events since the last lap
	sinceJoin   int
	joinedAt    time.Duration
}

// Run is the engine.
func Run(r *kernel.Rank, options Options) kernel.Census {
	e := &engine{
		Rank: r, history: newHistory(), saver: newSaver(r, options.SaveInterval), throttle: options.Throttle,
		// Rings grow by doubling, so they may take twice what they hold.
		memory: options.Memory / 2,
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
	census := r.Barrier(event.Never())
	for !r.Conclude(&census) {
		if census.Sound() {
			e.advance(&census)
		}
		e.runUntilOutcome(&census)
	}
	if census.Halted() {
		e.rollBackAfter(census.GVT)
	}
	r.Stats.Committed = r.Stats.Processed - r.Stats.RolledBack
	return census
}

// advance moves on to a new GVT.
func (e *engine) advance(census *kernel.Census) {
	e.Settled = census.GVT
	e.collectFossils(e.positionsToKeep())
	e.saver.tune(&e.Stats)
	if e.scheduler != nil {
		e.scheduler.Update(census)
	}
	e.limits = e.throttle.Update(census)
	e.limits.Bound = event.Min(e.limits.Bound, e.brake.limit(census))
}

func (e *engine) runUntilOutcome(census *kernel.Census) {
	e.Lap(&e.Stats.Communication)
	for {
		state := e.runBatch()
		stopped := e.LastLap()
		if !e.Joined() && (state != running || e.censusIsDue()) {
			e.Join(event.Never())
			e.sinceJoin, e.joinedAt = 0, e.LastLap()
		}
		arrived := e.Exchange()
		outcome := e.Outcome(census)
		e.Lap(&e.Stats.Communication)
		if state != running && !arrived && !outcome {
			outcome = e.block(census)
		}
		if state == throttled {
			e.Stats.Throttled += e.LastLap() - stopped
		}
		if outcome {
			return
		}
	}
}

func (e *engine) censusIsDue() bool {
	if e.limits.Barrier {
		return e.LastLap()-e.joinedAt > longestSilence
	}
	return e.sinceJoin >= e.limits.Batch || e.CensusIsCheap()
}

// block waits until something arrives or the gate's time is up, and reports
// whether the census's outcome came.
func (e *engine) block(census *kernel.Census) (outcome bool) {
	for arrived := false; !arrived && !outcome; outcome = e.Outcome(census) {
		e.Idle(e.heldUntil)
		arrived = e.Poll() || e.heldUntil != mpi.Forever && e.Comm.Now() >= e.heldUntil
	}
	e.Lap(&e.Stats.Blocked)
	return outcome
}

// runBatch runs events until it is time to look at packets.
func (e *engine) runBatch() state {
	// Whatever the throttle says, the event at GVT runs.
	allowed := event.Max(e.limits.Bound, e.Settled.Next())
	bound := event.Min(allowed, e.Limit())
	state := running
	e.heldUntil = mpi.Forever
	for budget := min(e.limits.Batch, e.Pace()); budget > 0 && state == running; {
		var next *event.Event
		if e.scheduler == nil {
			next = e.Queue.Min()
		} else {
			next = e.choose(bound)
		}
		switch {
		case next == nil:
			state = idle
		case next.IsAnti():
			e.annihilate()
			bound = event.Min(allowed, e.Limit())
		case !next.Less(bound):
			if state = idle; next.Less(e.Limit()) {
				state = throttled
			}
		case e.isFull():
			if !e.makeRoom(next.Key) {
				state = idle
			}
			bound = event.Min(allowed, e.Limit())
		case e.gate != nil && e.gateHolds(next):
			state = throttled
		default:
			if e.runEvent(e.take()) {
				bound = event.Min(allowed, e.Limit())
			}
			budget--
		}
	}
	e.endBatch()
	return state
}

func (e *engine) endBatch() {
	if e.unaccounted > 0 {
		e.EndBatch(e.unaccounted)
		e.sinceJoin += e.unaccounted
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
	position := h.entries.head
	entry := h.entries.push()
	entry.Event, entry.previous, entry.sentAt = *next, cell.Last, h.sent.head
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
		sent := e.history.sent.push()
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
