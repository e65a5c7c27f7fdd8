package event

import (
	"unsafe"

	"github.com/cespare/xxhash/v2"
)

// Blobs keeps the encoded messages that do not fit in a Payload. It counts
// references and reuses buffers, so the steady state allocates nothing.
type Blobs struct {
	slots []blob
	free  []uint32
	bytes int64
}

type blob struct {
	data []byte
	refs int
}

const (
	blobOverhead = int64(unsafe.Sizeof(blob{}))
	// A rare huge message must not leave every slot holding a huge buffer.
	maxIdleBuffer = 1 << 16
)

// Put stores a copy of data with one reference.
func (b *Blobs) Put(data []byte) Payload {
	if len(b.free) == 0 {
		b.free = append(b.free, uint32(len(b.slots)))
		b.slots = append(b.slots, blob{})
	}
	handle := b.free[len(b.free)-1]
	b.free = b.free[:len(b.free)-1]
	slot := &b.slots[handle]
	slot.data, slot.refs = append(slot.data[:0], data...), 1
	b.bytes += int64(len(data)) + blobOverhead
	return Payload{uint64(handle), xxhash.Sum64(data)}
}

// Get returns the bytes of a message. They last until its final Release.
func (b *Blobs) Get(p Payload) []byte { return b.slots[p[0]].data }

// Retain adds a reference.
func (b *Blobs) Retain(p Payload) { b.slots[p[0]].refs++ }

// Release drops a reference.
func (b *Blobs) Release(p Payload) {
	slot := &b.slots[p[0]]
	if slot.refs--; slot.refs > 0 {
		return
	}
	b.bytes -= int64(len(slot.data)) + blobOverhead
	if cap(slot.data) > maxIdleBuffer {
		slot.data = nil
	}
	b.free = append(b.free, uint32(p[0]))
}

// Bytes is the size of the messages in the store.
func (b *Blobs) Bytes() int64 { return b.bytes }
