package devs

import (
	"math"
	"unsafe"
)

// With the tag, a small value makes the 16 bytes that lp sends fastest.
type (
	smallValue  [12]byte
	mediumValue [60]byte
)

type payload interface {
	smallValue | mediumValue | []byte
}

// message is a value for the input numbered tag, or one of the signals.
type message[P payload] struct {
	tag   uint32
	value P
}

// The signals that an LP sends itself.
const (
	// timer marks a time at which the model was once due.
	timer uint32 = math.MaxUint32 - iota
	// due has the model give its output.
	due
	// alongside arrives at the depth of an imminent model's input.
	alongside
	// complete arrives one depth after the input.
	complete
	// ignored does nothing.
	ignored
)

func (m *message[P]) set(data []byte) {
	if slice, ok := any(&m.value).(*[]byte); ok {
		*slice = data
	} else {
		copy(m.array(), data)
	}
}

// get returns the value, whose size is that of its port's format.
func (m *message[P]) get(size int) []byte {
	if slice, ok := any(&m.value).(*[]byte); ok {
		return *slice
	}
	return m.array()[:size]
}

func (m *message[P]) array() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&m.value)), unsafe.Sizeof(m.value))
}
