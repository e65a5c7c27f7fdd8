package ltw

import (
	"slices"
	"sort"

	"github.com/warpline-sim/warpline/internal/event"
)

const (
	// Tags wrap around, and compare rightly only within 2^31 of one another. A
	// sweep after each sweepPeriod keeps them so.
	sweepPeriod = 1 << 29
	// mostSpans may pile up behind far-off events before a sweep clears them.
	mostSpans = 1 << 16
)

// undoneTags knows the tags of undone slices, for as long as the queue may
// hold an event that one of them sent.
type undoneTags struct {
	spans    []span  // in order, and apart
	furthest float64 // time of any local send so far
	period   uint32
	swept    uint32 // the tag at the last sweep
}

type span struct {
	first, last uint32
	until       float64
}

func before(a, b uint32) bool { return int32(a-b) < 0 }

// add marks the tags from first to last, the newest of all.
func (u *undoneTags) add(first, last uint32) {
	for len(u.spans) > 0 && !before(u.spans[len(u.spans)-1].first, first) {
		u.spans = u.spans[:len(u.spans)-1]
	}
	u.spans = append(u.spans, span{first, last, u.furthest})
}

func (u *undoneTags) has(tag uint32) bool {
	i := sort.Search(len(u.spans), func(i int) bool { return !before(u.spans[i].last, tag) })
	return i < len(u.spans) && !before(tag, u.spans[i].first)
}

// expire forgets the spans all of whose events GVT has passed. It waits until
// they are half of all, so that moving the rest is paid for.
func (u *undoneTags) expire(gvt float64) {
	if n := len(u.spans); n > 0 && u.spans[n/2].until < gvt {
		u.spans = slices.Delete(u.spans, 0, n/2+1)
	}
}

func (u *undoneTags) needSweep(tag uint32) bool {
	return tag-u.swept >= u.period || len(u.spans) > mostSpans
}

// sweep drops the events of undone slices from the queue, and brings the tags
// of committed slices' events up to date.
func (e *engine) sweep() {
	committed := e.Frame.Tag
	if e.slices.Len() > 0 {
		committed = e.slices.At(e.slices.Tail).tag - 2
	}
	renew := func(ev *event.Event) {
		if e.isLocal(ev.Source()) && before(ev.Tag, committed) {
			ev.Tag = committed
		}
	}
	e.Queue.Filter(func(ev *event.Event) bool {
		if e.isUndone(ev) {
			e.Release(ev)
			return false
		}
		renew(ev)
		return true
	})
	for position := e.inputs.Tail; position < e.inputs.Head; position++ {
		renew(e.inputs.At(position))
	}
	e.undone.spans, e.undone.swept = e.undone.spans[:0], e.Frame.Tag
}
