package kernel

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/warpline-sim/warpline/internal/codec"
	"github.com/warpline-sim/warpline/internal/collective"
	"github.com/warpline-sim/warpline/internal/event"
	"github.com/warpline-sim/warpline/internal/machine"
	"github.com/warpline-sim/warpline/internal/metric"
	"github.com/warpline-sim/warpline/internal/model"
)

// Ending is why a run ended.
type Ending uint8

// The ways for a run to end well.
const (
	EndTimeReached Ending = iota
	NoEvents
	ModelStopped
)

// Share is one rank's part of the outcome.
type Share struct {
	Stats      Stats
	LPs        int
	Digest     uint64
	Metrics    metric.Set
	Figures    metric.Set
	LastEvent  float64 // time
	Pending    bool
	PeakMemory int64
}

// Outcome is what a run did. Shares is filled in on Root only.
type Outcome struct {
	Ending Ending
	// Time is the end time, or that of the last event if the run ended sooner.
	Time   float64
	Shares []Share
	// Inherited counts the events that were committed before a restart.
	Inherited int64
}

// Run takes a model from Init to its report under engine. Every rank calls it,
// and all get the same error. Committed is called at the last commit.
func Run(comm *collective.Group, config Config, engine Engine, committed func()) (Outcome, error) {
	through := event.After(config.EndTime)
	var wasted Stats
	for again := false; ; again = true {
		r := newRank(comm, config, through)
		r.Stats, r.lapStart = wasted, comm.Now()
		if err := r.start(again); err != nil {
			return Outcome{}, err
		}
		last := r.segment(engine)
		for ; !r.isOver(&last); last = r.segment(engine) {
			if err := r.cut(last.GVT); err != nil {
				return Outcome{}, err
			}
		}
		if err := r.verdict(&last); err != nil {
			return Outcome{}, err
		}
		if !last.halted || !r.overshot(last.GVT) {
			committed()
			return r.finish(&last)
		}
		// With no saved states, the only way back is from the start.
		config, through, wasted = r.Config, last.GVT.Next(), r.Stats
		wasted.Committed = 0
	}
}

func (r *Rank) start(fromInit bool) (err error) {
	restored := false
	if r.Director != nil && !fromInit {
		var at Cut
		if at, restored, err = r.Director.Restore(r); err != nil {
			return err
		}
		if restored && r.Comm.IsRoot() {
			r.frontier, r.inherited, r.Writer.Written = at.Frontier, at.Committed, at.Written
			r.output.adopt(at.Lines)
			if at.StopBefore != nil {
				r.through = event.Min(r.through, *at.StopBefore)
			}
		}
		if restored {
			r.through = collective.Broadcast(r.Comm, r.through)
		}
	}
	if !restored {
		err = r.initLPs()
	}
	r.Lap(&r.Stats.Events)
	r.Barrier()
	if err := collective.Agree(r.Comm, err); err != nil {
		return err
	}
	return collective.Agree(r.Comm, r.readLinks())
}

// verdict commits the output that is left, and returns the run's error if any.
func (r *Rank) verdict(last *Census) error {
	if last.failed {
		return collective.Agree(r.Comm, r.failure)
	}
	bound := r.through
	if last.halted {
		bound = last.GVT.Next()
	}
	r.flushOutput(bound)
	if i := slices.IndexFunc(r.halts, func(h model.Halt) bool { return h.Key == last.GVT }); i >= 0 && r.failure == nil {
		r.failure = r.halts[i].Err
	}
	return collective.Agree(r.Comm, r.failure)
}

// overshot reports whether any rank ran an event after the one that stopped
// the run, with no means to take it back.
func (r *Rank) overshot(stop event.Key) bool {
	return collective.Decide(r.Comm, stop.Less(r.frontier), func(all []bool) bool { return slices.Contains(all, true) })
}

func (r *Rank) finish(last *Census) (Outcome, error) {
	outcome := Outcome{Time: r.EndTime, Inherited: r.inherited}
	share := Share{Stats: r.atLastCommit, LPs: int(r.Count), Figures: r.Figures}
	if last.halted {
		outcome.Ending, outcome.Time = ModelStopped, last.GVT.Time
	} else {
		share.Pending = r.anyPending()
	}
	r.output.lines = nil
	if err := collective.Agree(r.Comm, r.report(&share, outcome.Time)); err != nil {
		return Outcome{}, err
	}
	r.flushOutput(event.Key{Time: math.Inf(1), Origin: math.MaxUint64, Seq: math.MaxUint64})
	share.PeakMemory = machine.PeakMemory()
	outcome.Shares = collective.Gather(r.Comm, share)
	if !last.halted && !slices.ContainsFunc(outcome.Shares, func(s Share) bool { return s.Pending }) {
		outcome.Ending, outcome.Time = NoEvents, 0
		for _, s := range outcome.Shares {
			outcome.Time = max(outcome.Time, s.LastEvent)
		}
	}
	return outcome, collective.Agree(r.Comm, r.failure)
}

// anyPending looks past the pairs of message and anti-message in the queue.
func (r *Rank) anyPending() bool {
	for e := r.Queue.Min(); e != nil; e = r.Queue.Min() {
		if !e.IsAnti() {
			return true
		}
		r.Queue.Pop()
		r.Queue.Min()
		r.Queue.Pop()
	}
	return false
}

// report adds up the LPs' digests, and has the model report on each LP.
func (r *Rank) report(share *Share, now float64) error {
	f := r.Frame
	report := &model.Report{Frame: f, Metrics: &share.Metrics}
	var encoded []byte
	for id := r.First; id < r.First+r.Count; id++ {
		cell := r.Cell(id)
		encoded = encoded[:0]
		for _, word := range [...]uint64{uint64(id), cell.Digest, cell.Sends} {
			encoded = binary.LittleEndian.AppendUint64(encoded, word)
		}
		encoded = r.Spec.State.Append(encoded, r.State(cell), codec.Canonical)
		share.Digest += xxhash.Sum64(encoded)
		share.LastEvent = max(share.LastEvent, cell.LastTime)
		if r.instance.Report == nil {
			continue
		}
		f.Key, f.Self, f.Cell = event.Key{Time: now}, id, cell
		if r.instance.Report(report); f.Halt != nil {
			return f.Halt.Err
		}
		r.output.take(f, 0)
	}
	return nil
}
