// Package kernel is what the protocols share on each rank: its LPs and queue,
// the running of one event, packets to other ranks, the global census, and
// the commit of output and results. A protocol decides only what runs when.
package kernel

import (
	"fmt"
	"math"
	"time"
	"unsafe"

	"github.com/warpline-sim/warpline/internal/collective"
	"github.com/warpline-sim/warpline/internal/event"
	"github.com/warpline-sim/warpline/internal/eventq"
	"github.com/warpline-sim/warpline/internal/machine"
	"github.com/warpline-sim/warpline/internal/metric"
	"github.com/warpline-sim/warpline/internal/model"
)

// Costs are charged to a virtual rank's clock. On real ranks they are zero.
type Costs struct {
	Event, Save time.Duration
	// Barrier is added to the time that each census takes.
	Barrier time.Duration
}

// Config is the same on every rank, but for its functions.
type Config struct {
	Spec            *model.Spec
	EndTime, Warmup float64
	Seed            uint64
	Placement       Placement
	Costs           Costs
	// MemoryShare is the most that the rank's pending events may take; 0 for any.
	MemoryShare int64

	// Writer takes committed output, on Root.
	Writer *Writer
	// Interrupted is asked at each census whether to give up.
	Interrupted func() error
	// Observe, if set, is shown each sound census but the last.
	Observe func(*Census)
}

// Engine is a protocol. It runs events until Conclude says that the run is
// over, and returns that last census.
type Engine func(*Rank) Census

// Rank is one rank's part of a run.
type Rank struct {
	Config
	Comm  *collective.Group
	Queue *eventq.Queue
	Frame *model.Frame
	Stats Stats

	// First and Count give the block of LPs that is on this rank.
	First, Count uint32
	// Settled is a key before which no event may arrive any more.
	Settled event.Key
	// OnNull, if set, takes the null messages that arrive.
	OnNull func(from int, bound event.Key)
	// OnArrival, if set, is shown each event from another rank, with the time
	// of the event that its sender ran last. It is set on all ranks or on none.
	OnArrival func(from int, e *event.Event, sentAt float64)
	// Staged, if set, gives the least key of pending events outside Queue.
	Staged func() event.Key
	// Figures are what a policy has to report of the run.
	Figures metric.Set

	instance model.Instance
	cellSize uintptr
	mask     event.Payload
	through  event.Key    // no event at this key or later runs
	halts    []model.Halt // the earliest is last
	failure  error        // of the rank itself, not of an event
	links    links
	post     post
	survey   survey
	output   output
	observed Census
	lapStart time.Duration
	pace     int
	warmSink uint64
}

// Cells that fit in about a core's own cache gain nothing from warming.
const warmFrom = 1 << 19

func newRank(comm *collective.Group, config Config, through event.Key) *Rank {
	first, end := config.Placement.Block(comm.Rank())
	r := &Rank{
		Config: config, Comm: comm, Queue: eventq.New(), First: first, Count: end - first,
		instance: config.Spec.Instantiate(int(end - first)), cellSize: config.Spec.CellSize, mask: config.Spec.DigestMask,
		through: through, pace: 1,
	}
	r.Frame = r.instance.Frame
	r.Frame.Size, r.Frame.Tag = uint(config.Spec.Size), 1
	r.Frame.Lookahead, r.Frame.Warmup, r.Frame.Spend = config.Spec.Lookahead, config.Warmup, comm.Spend
	r.post.boxes = make([]outbox, comm.Size())
	r.survey.init(comm.Rank(), comm.Size())
	if bytes := uintptr(r.Count) * r.cellSize; bytes >= warmFrom {
		r.Queue.Warm = r.warm
		machine.UseHugePages(unsafe.Slice((*byte)(r.instance.Cells), bytes))
	}
	return r
}

// Cell returns the header of a local LP. The model's state follows it.
func (r *Rank) Cell(id uint32) *model.Header {
	return (*model.Header)(unsafe.Add(r.instance.Cells, uintptr(id-r.First)*r.cellSize))
}

// State returns the address of the model's state in a cell.
func (r *Rank) State(cell *model.Header) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(cell), r.Spec.StateOffset)
}

// EventKind is the kind that the model gives to e, or 0.
func (r *Rank) EventKind(e *event.Event) uint8 {
	if r.instance.EventKind == nil || e.IsAnti() {
		return 0
	}
	return r.instance.EventKind(e)
}

// warm reads the cells of coming events. These loads do not depend on one
// another, so their cache misses overlap.
func (r *Rank) warm(targets []uint32) {
	var sum uint64
	for _, id := range targets {
		cell := r.Cell(id)
		sum += cell.Sends + cell.Last
	}
	r.warmSink = sum
}

// initLPs runs the model's Init on the rank's LPs, up to the first that fails.
func (r *Rank) initLPs() error {
	f := r.Frame
	for id := r.First; id < r.First+r.Count; id++ {
		cell := r.Cell(id)
		cell.Rand.Seed(streamSeed(r.Seed, id))
		f.Key, f.Self, f.Cell = event.Key{Origin: event.Origin(0, id)}, id, cell
		r.instance.Init()
		if f.Halt != nil && f.Halt.Err != nil {
			return f.Halt.Err
		}
		r.output.take(f, 0)
		r.routeAll()
		if id%4096 == 0 {
			r.ExchangeFull()
			if r.checkHealth(); r.failure != nil {
				return r.failure
			}
		}
	}
	if f.Halt != nil {
		// A stop in Init falls after every Init and before every event.
		r.halts, f.Halt = []model.Halt{{Key: event.Key{Origin: event.Origin(0, math.MaxUint32)}}}, nil
	}
	return r.readLinks()
}

func (r *Rank) checkHealth() {
	if r.failure != nil {
		return
	}
	r.failure = r.Interrupted()
	if pending := r.Queue.Len(); r.MemoryShare > 0 && int64(pending)*int64(event.Size)+r.Frame.Blobs.Bytes() > r.MemoryShare {
		r.failure = fmt.Errorf("out of memory: rank %d has %d pending events, and the model keeps making more", r.Comm.Rank(), pending)
	}
}

// streamSeed scatters the streams of LPs over the generator's period. It is
// one to one, so no two LPs or seeds start alike.
func streamSeed(seed uint64, id uint32) (hi, lo uint64) {
	lo = scramble(scramble(seed) + uint64(id))
	return scramble(lo ^ seed), lo
}

// scramble is a step of Steele, Lea and Flood's SplitMix64.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
