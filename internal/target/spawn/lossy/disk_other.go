//go:build !linux

package lossy

import "errors"

// Disk is a mounted file system.
type Disk struct{}

// Mount needs Linux.
func Mount(_, _ string) (*Disk, error) { return nil, errors.New("it works only on Linux") }

// Cut discards every write that was not synced.
func (*Disk) Cut() error { return nil }

// SyncAll makes every write so far durable.
func (*Disk) SyncAll() {}

// Unmount ends the file system.
func (*Disk) Unmount() {}
