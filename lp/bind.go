package lp

import (
	"fmt"
	"math"
	"reflect"
	"unsafe"

	"github.com/warpline-sim/warpline/internal/codec"
	"github.com/warpline-sim/warpline/internal/event"
	"github.com/warpline-sim/warpline/internal/model"
)

// Program is a model that is ready to run, whatever its types.
type Program = model.Program

type cell[S any] struct {
	header model.Header
	state  S
}

func stateOf[S any](h *model.Header) *S { return &(*cell[S])(unsafe.Pointer(h)).state }

// Bind readies m for package sim or for [Define]. What is wrong with m, such
// as a state that cannot be saved, is reported on trying to run it.
func Bind[S, M any](m Model[S, M]) Program {
	spec, err := describe(m)
	if err != nil {
		spec = &model.Spec{Err: err}
	}
	return model.NewProgram(spec)
}

func describe[S, M any](m Model[S, M]) (spec *model.Spec, err error) {
	var layout cell[S]
	spec = &model.Spec{Size: m.Size(), CellSize: unsafe.Sizeof(layout), StateOffset: unsafe.Offsetof(layout.state)}
	if spec.Size < 1 || spec.Size > event.MaxLPs {
		return nil, fmt.Errorf("the model has %d LPs; it must have 1 to %d", spec.Size, event.MaxLPs)
	}
	if spec.State, err = codec.New(reflect.TypeFor[S]()); err != nil {
		return nil, fmt.Errorf("the model's state: %w", err)
	}
	if spec.Message, err = codec.New(reflect.TypeFor[M]()); err != nil {
		return nil, fmt.Errorf("the model's message: %w", err)
	}
	spec.Inline = spec.Message.Flat() && reflect.TypeFor[M]().Size() <= unsafe.Sizeof(event.Payload{})
	if spec.Inline {
		spec.Message.Mask((*[unsafe.Sizeof(event.Payload{})]byte)(unsafe.Pointer(&spec.DigestMask))[:])
	} else {
		spec.DigestMask[1] = math.MaxUint64
	}
	spec.Instantiate = func(count int) model.Instance { return instantiate(m, spec, count) }
	return spec, readOptional(m, spec)
}

func instantiate[S, M any](m Model[S, M], spec *model.Spec, count int) model.Instance {
	ctx := &Context[M]{inline: spec.Inline, codec: spec.Message}
	frame := &ctx.frame
	instance := model.Instance{Frame: frame, Cells: unsafe.Pointer(unsafe.SliceData(make([]cell[S], count)))}
	instance.Init = func() {
		defer frame.Recover()
		m.Init(ctx, stateOf[S](frame.Cell))
	}
	instance.Handle = func(e *event.Event) {
		// Asking for a panic after every event would cost more than this flag.
		returned := false
		defer func() {
			if !returned {
				frame.Caught(recover())
			}
		}()
		if unsafe.Sizeof(ctx.scratch) <= unsafe.Sizeof(e.Payload) && ctx.inline {
			m.Handle(ctx, stateOf[S](frame.Cell), *(*M)(unsafe.Pointer(&e.Payload)))
		} else if err := ctx.decode(e); err != nil {
			frame.Fail(err)
		} else {
			m.Handle(ctx, stateOf[S](frame.Cell), ctx.scratch)
		}
		returned = true
	}
	if promiser, ok := m.(Promiser[S]); ok {
		instance.Promise = func() Time {
			defer frame.Recover()
			return promiser.Promise(ctx.ID(), stateOf[S](frame.Cell), ctx.Now())
		}
	}
	if kinder, ok := m.(EventKinder[M]); ok {
		kind := kinder.EventKind
		instance.EventKind = func(e *event.Event) uint8 {
			if ctx.inline {
				return kindOf(kind, *(*M)(unsafe.Pointer(&e.Payload)))
			}
			if ctx.decode(e) != nil {
				return 0
			}
			return kindOf(kind, ctx.scratch)
		}
	}
	if reporter, ok := m.(Reporter[S]); ok {
		instance.Report = func(r *model.Report) {
			defer frame.Recover()
			reporter.Report(Report{report: r}, stateOf[S](frame.Cell))
		}
	}
	return instance
}
