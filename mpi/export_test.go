//go:build cgo

package mpi

const MaxFragment = maxFragment

func (w *World) ABI() string { return w.library.abi() }

func (w *World) Backlog() int { return len(w.backlog) }
