package optimism

import (
	"math"
	"unsafe"

	"github.com/warpline-sim/warpline/internal/codec"
	"github.com/warpline-sim/warpline/internal/kernel"
	"github.com/warpline-sim/warpline/internal/model"
	"github.com/warpline-sim/warpline/internal/ring"
)

const headerSize = unsafe.Sizeof(model.Header{})

// Usable is how much of a memory limit a history may fill. Rings grow by
// doubling, so they may take twice what they hold.
func Usable(limit int64) int64 { return limit / 2 }

// SavingIsCheap reports whether a cell is copied faster than an event is replayed.
func SavingIsCheap(r *kernel.Rank) bool {
	const cheapCell = 320
	return r.Spec.State.Flat() && r.Spec.CellSize <= cheapCell && r.Costs.Save == 0
}

// States holds saved cells, end to end.
type States struct {
	ring.Ring[byte]
	rank     *kernel.Rank
	flat     bool
	plain    bool // flat, and with no modelled cost
	cellSize uint64
	encoded  []byte
}

// NewStates returns an empty store for the cells of r.
func NewStates(r *kernel.Rank) States {
	flat := r.Spec.State.Flat()
	return States{rank: r, flat: flat, plain: flat && r.Costs.Save == 0, cellSize: uint64(r.Spec.CellSize)}
}

// Save adds a copy of cell, and says where it is.
func (s *States) Save(cell *model.Header) (position uint64, size uint32) {
	if !s.plain || !s.Fits(s.cellSize) {
		return s.saveAny(cell)
	}
	position, size = s.Head, uint32(s.cellSize)
	s.Head += s.cellSize
	s.rank.Stats.StatesSaved++
	copy(s.Slice(position, s.cellSize), bytesOf(cell, uintptr(size)))
	return position, size
}

func (s *States) saveAny(cell *model.Header) (position uint64, size uint32) {
	r := s.rank
	state := bytesOf(cell, r.Spec.CellSize)
	if !s.flat {
		s.encoded = r.Spec.State.Append(append(s.encoded[:0], state[:headerSize]...), r.State(cell), codec.Snapshot)
		if state = s.encoded; len(state) > math.MaxUint32 {
			panic("an LP's state is larger than the limit of 4 GiB")
		}
	}
	position = s.Reserve(uint64(len(state)))
	copy(s.Slice(position, uint64(len(state))), state)
	r.Stats.StatesSaved++
	r.Charge(r.Costs.Save, 1)
	return position, uint32(len(state))
}

// Restore overwrites cell with a copy that Save made.
func (s *States) Restore(cell *model.Header, position uint64, size uint32) {
	r, state := s.rank, s.Slice(position, uint64(size))
	if s.flat {
		copy(bytesOf(cell, r.Spec.CellSize), state)
		return
	}
	copy(bytesOf(cell, headerSize), state)
	if err := r.Spec.State.Decode(state[headerSize:], r.State(cell), codec.Snapshot); err != nil {
		panic(err)
	}
}

func bytesOf(cell *model.Header, size uintptr) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(cell)), size)
}
