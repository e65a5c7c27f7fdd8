package timewarp

// ring is a queue addressed by positions that only grow. Its capacity is a
// power of two, and doubles on demand.
type ring[T any] struct {
	items      []T
	tail, head uint64
}

func (r *ring[T]) len() uint64 { return r.head - r.tail }

func (r *ring[T]) at(position uint64) *T { return &r.items[position&uint64(len(r.items)-1)] }

// push adds an item with any contents.
func (r *ring[T]) push() *T {
	if r.len() == uint64(len(r.items)) {
		r.grow()
	}
	r.head++
	return r.at(r.head - 1)
}

// reserve adds n items that are adjacent in memory, skipping to the start of
// the array if need be. They stay adjacent when the ring grows.
func (r *ring[T]) reserve(n uint64) (position uint64) {
	for {
		capacity := uint64(len(r.items))
		position = r.head
		if offset := position & (capacity - 1); offset+n > capacity {
			position += capacity - offset
		}
		if n <= capacity && position+n-r.tail <= capacity {
			r.head = position + n
			return position
		}
		r.grow()
	}
}

// slice returns items that were reserved together.
func (r *ring[T]) slice(position, n uint64) []T {
	return r.items[position&uint64(len(r.items)-1):][:n]
}

func (r *ring[T]) grow() {
	const least = 16
	old := *r
	r.items = make([]T, max(2*len(old.items), least))
	for position := r.tail; position < r.head; {
		from := old.items[position&uint64(len(old.items)-1):]
		from = from[:min(uint64(len(from)), r.head-position)]
		position += uint64(copy(r.slice(position, uint64(len(from))), from))
	}
}
