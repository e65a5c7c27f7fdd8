package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/warpline-sim/warpline/internal/collective"
	"github.com/warpline-sim/warpline/internal/kernel"
)

// offer is what Root makes of a checkpoint's manifest.
type offer struct {
	Parts           []part
	Refusal, Damage string
}

// Load fills the rank from the newest checkpoint that is whole, if the run is
// to resume and there is one. Every rank calls it; Root gets the Cut.
func (s *Store) Load(r *kernel.Rank, warn func(string)) (at kernel.Cut, found bool, err error) {
	if !s.Resume {
		return at, false, nil
	}
	root := r.Comm.IsRoot()
	var candidates []int
	if root {
		candidates = s.complete()
	}
	candidates = collective.Broadcast(r.Comm, candidates)
	for i, number := range candidates {
		var m manifest
		var o offer
		if root {
			m, o = s.read(number, r)
		}
		if o = collective.Broadcast(r.Comm, o); o.Refusal != "" {
			return at, false, &Mismatch{fmt.Sprintf("cannot resume from %s: %s", s.path(number), o.Refusal)}
		}
		damage := s.verify(number, r, o)
		if damage == nil && root {
			damage = s.Outputs.Reopen(m.Files)
		}
		if damage = collective.Agree(r.Comm, damage); damage == nil {
			if root {
				s.good = number
				// Newer ones cover output that has just been cut off.
				err = s.removeAllBut(candidates[i:]...)
			}
			err = errors.Join(err, s.eachPart(number, r, o.Parts, func(file *os.File, _ part) error { return importPart(file, r) }))
			return m.cut(), true, collective.Agree(r.Comm, err)
		}
		if root {
			fallback := "the one before"
			if i == len(candidates)-1 {
				fallback = "the beginning"
			}
			warn(fmt.Sprintf("the checkpoint %s is unusable (%v); going back to %s", s.path(number), damage, fallback))
		}
	}
	if root {
		err = s.Outputs.Reopen(nil)
	}
	return at, false, collective.Agree(r.Comm, err)
}

func (s *Store) read(number int, r *kernel.Rank) (m manifest, o offer) {
	text, err := os.ReadFile(s.path(number, manifestName))
	if err == nil {
		m, err = decodeManifest(text)
	}
	if err == nil {
		err = m.check(s.identity(r.Spec), r.EndTime)
	}
	if _, refused := errors.AsType[*Mismatch](err); refused {
		return m, offer{Refusal: err.Error()}
	} else if err != nil {
		return m, offer{Damage: err.Error()}
	}
	return m, offer{Parts: m.Parts}
}

// verify checks the parts before any is used, and gives every rank the verdict.
func (s *Store) verify(number int, r *kernel.Rank, o offer) error {
	if o.Damage != "" {
		return errors.New(o.Damage)
	}
	return collective.Agree(r.Comm, s.eachPart(number, r, o.Parts, func(file *os.File, p part) error {
		hash := xxhash.New()
		switch size, err := io.Copy(hash, file); {
		case err != nil:
			return err
		case size != p.Size:
			return fmt.Errorf("has %d bytes instead of %d", size, p.Size)
		case hash.Sum64() != p.Hash:
			return errors.New("is damaged")
		}
		return nil
	}))
}

// eachPart opens the parts that hold any of the rank's LPs.
func (s *Store) eachPart(number int, r *kernel.Rank, parts []part, use func(*os.File, part) error) error {
	for rank, p := range parts {
		if max(p.First, r.First) >= min(p.End, r.First+r.Count) {
			continue
		}
		file, err := os.Open(s.path(number, partName(rank)))
		if err != nil {
			return err
		}
		if err := errors.Join(use(file, p), file.Close()); err != nil {
			return fmt.Errorf("%s %w", partName(rank), err)
		}
	}
	return nil
}

func importPart(file io.Reader, r *kernel.Rank) error {
	var parcel []byte
	for {
		var size uint64
		if err := binary.Read(file, binary.LittleEndian, &size); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		parcel = slices.Grow(parcel[:0], int(size))[:size]
		if _, err := io.ReadFull(file, parcel); err != nil {
			return err
		}
		if err := r.Import(parcel); err != nil {
			return err
		}
	}
}
