package eventq

import (
	"math"
	"math/bits"

	"github.com/warpline-sim/warpline/internal/event"
)

const (
	// A bin of up to crowded events is finished by insertion.
	crowded = 16
	// Up to few events are not worth binning at all.
	few       = 4
	keyFields = 4
	maxBinLog = 20
)

// sorter is a distribution sort in linear time. It moves words, not events:
// the low half of a word indexes an event, and the high half holds the leading
// bits of the key field that is being sorted on.
type sorter struct {
	events []event.Event
	fields []uint64
	bins   []uint32
}

// sort returns the order of events, in the memory of order.
func (s *sorter) sort(events []event.Event, order []uint64) []uint64 {
	s.events = events
	order = resize(order, len(events))
	for i := range order {
		order[i] = uint64(i)
	}
	s.sortFrom(order, 0)
	return order
}

// sortFrom sorts words whose events agree on the key fields before field.
func (s *sorter) sortFrom(words []uint64, field int) {
	if len(words) <= few {
		s.compareSort(words)
		return
	}
	for ; field < keyFields; field++ {
		lo, hi := s.extract(words, field)
		if lo == hi {
			continue
		}
		shift, fullest := s.distribute(words, lo, hi)
		if fullest <= crowded {
			insertionSort(words)
			shift = 32
		}
		s.sortGroups(words, shift, field)
		return
	}
}

// extract copies one key field of each word's event to s.fields.
func (s *sorter) extract(words []uint64, field int) (lo, hi uint64) {
	s.fields = resize(s.fields, len(words))
	fields, events := s.fields[:len(words)], s.events
	lo = math.MaxUint64
	for i, word := range words {
		e := &events[uint32(word)]
		value := math.Float64bits(e.Time)
		if field > 0 {
			value = [keyFields]uint64{1: e.Origin, 2: e.Seq, 3: uint64(e.Tag)}[field]
		}
		fields[i], lo, hi = value, min(lo, value), max(hi, value)
	}
	return lo, hi
}

// distribute groups words by bin, where a word's bin is word>>shift.
func (s *sorter) distribute(words []uint64, lo, hi uint64) (shift uint, fullest uint32) {
	binLog := min(bits.Len(uint(len(words)))+1, maxBinLog)
	shift = uint(64-binLog) & 63
	s.bins = resize(s.bins, 1<<binLog)
	fields, bins := s.fields[:len(words)], s.bins
	clear(bins)
	stretch := uint(bits.LeadingZeros64(hi-lo)) & 63
	for i, value := range fields {
		word := (value-lo)<<stretch&^math.MaxUint32 | words[i]&math.MaxUint32
		fields[i] = word
		bins[word>>shift]++
	}
	var start uint32
	used := bins[:(hi-lo)<<stretch>>shift+1]
	for i, n := range used {
		used[i], start, fullest = start, start+n, max(fullest, n)
	}
	for _, word := range fields {
		slot := &bins[word>>shift]
		words[*slot] = word
		*slot++
	}
	return shift, fullest
}

// sortGroups sorts each stretch of words that agree above shift.
func (s *sorter) sortGroups(words []uint64, shift uint, field int) {
	for i := 1; i < len(words); i++ {
		group := words[i-1] >> (shift & 63)
		if words[i]>>(shift&63) != group {
			continue
		}
		first := i - 1
		for i < len(words) && words[i]>>shift == group {
			i++
		}
		s.sortFrom(words[first:i], field)
	}
}

func (s *sorter) compareSort(words []uint64) {
	for i := 1; i < len(words); i++ {
		word, j := words[i], i
		for ; j > 0 && s.events[uint32(word)].Before(&s.events[uint32(words[j-1])]); j-- {
			words[j] = words[j-1]
		}
		words[j] = word
	}
}

// insertionSort is for words that are nearly in order. It swaps neighbours
// without a branch, since whether they need it cannot be predicted; only a
// word that must move further takes one.
func insertionSort(words []uint64) {
	var second uint64
	greatest := words[0]
	for i := 1; i < len(words); i++ {
		lesser := min(greatest, words[i])
		greatest = max(greatest, words[i])
		j := i - 1
		if lesser < second {
			for ; j > 0 && words[j-1] > lesser; j-- {
				words[j] = words[j-1]
			}
		}
		words[j], second = lesser, max(second, lesser)
	}
	words[len(words)-1] = greatest
}
