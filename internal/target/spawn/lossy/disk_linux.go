package lossy

import (
	"context"
	"errors"
	"io"
	"log"
	"os"
	"strconv"
	"sync"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

// Disk is a mounted file system.
type Disk struct {
	server *fuse.Server
	// mu makes each write one step with the keeping of its blocks.
	mu    sync.Mutex
	files map[uint64]*unsynced // by inode
}

// Mount shows one folder at another. It makes both.
func Mount(backing, mountPoint string) (*Disk, error) {
	if err := errors.Join(os.MkdirAll(backing, 0o700), os.MkdirAll(mountPoint, 0o700)); err != nil {
		return nil, err
	}
	root, err := fs.NewLoopbackRoot(backing)
	if err != nil {
		return nil, err
	}
	d := &Disk{files: map[uint64]*unsynced{}}
	// With no time-outs the kernel keeps no lengths, which a cut changes behind its back. It drops pages at each open.
	d.server, err = fs.Mount(mountPoint, &node{root.(*fs.LoopbackNode), d}, &fs.Options{
		MountOptions: fuse.MountOptions{
			Name: "isocheck", FsName: "isocheck", DirectMount: true, DisableXAttrs: true,
			Logger: log.New(io.Discard, "", 0),
		},
	})
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Cut discards every write that was not synced. No file may be open.
func (d *Disk) Cut() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	var failure error
	for inode, u := range d.files {
		failure = errors.Join(failure, u.undo())
		d.sync(inode)
	}
	return failure
}

// SyncAll makes every write so far durable.
func (d *Disk) SyncAll() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for inode := range d.files {
		d.sync(inode)
	}
}

// sync needs the lock. The real folder is not synced, since its power stays on.
func (d *Disk) sync(inode uint64) {
	if u := d.files[inode]; u != nil {
		_ = u.file.Close() // nothing is buffered in it
		delete(d.files, inode)
	}
}

// durably does something to a file that a cut must not undo. That syncs the file, as a real disk is free to.
func (d *Disk) durably(inode uint64, do func() syscall.Errno) syscall.Errno {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sync(inode)
	return do()
}

// Unmount ends the file system. If it is still busy, the guard of its folder detaches it.
func (d *Disk) Unmount() {
	d.SyncAll()
	_ = d.server.Unmount()
}

// node is a file or a folder.
type node struct {
	*fs.LoopbackNode
	disk *Disk
}

func (n *node) WrapChild(_ context.Context, child fs.InodeEmbedder) fs.InodeEmbedder {
	return &node{child.(*fs.LoopbackNode), n.disk}
}

// backingFlags leaves out those that the kernel has dealt with, or that we do.
func backingFlags(flags uint32) uint32 {
	return flags &^ (syscall.O_DIRECT | syscall.O_APPEND | syscall.O_SYNC)
}

func (n *node) Open(ctx context.Context, flags uint32) (fs.FileHandle, uint32, syscall.Errno) {
	inner, _, errno := n.LoopbackNode.Open(ctx, backingFlags(flags))
	if errno != 0 {
		return nil, 0, errno
	}
	return n.disk.handleOf(inner, flags), 0, 0
}

func (n *node) Create(
	ctx context.Context, name string, flags, mode uint32, out *fuse.EntryOut,
) (*fs.Inode, fs.FileHandle, uint32, syscall.Errno) {
	child, inner, _, errno := n.LoopbackNode.Create(ctx, name, backingFlags(flags), mode, out)
	if errno != 0 {
		return nil, nil, 0, errno
	}
	return child, n.disk.handleOf(inner, flags), 0, 0
}

func (n *node) Setattr(ctx context.Context, f fs.FileHandle, in *fuse.SetAttrIn, out *fuse.AttrOut) syscall.Errno {
	set := func() syscall.Errno { return n.LoopbackNode.Setattr(ctx, f, in, out) }
	if _, truncates := in.GetSize(); truncates {
		return n.disk.durably(n.StableAttr().Ino, set)
	}
	return set()
}

// CopyFileRange is refused, so that a copy goes through Write.
func (n *node) CopyFileRange(
	context.Context, fs.FileHandle, uint64, *fs.Inode, fs.FileHandle, uint64, uint64, uint64,
) (uint32, syscall.Errno) {
	return 0, syscall.ENOSYS
}

// backing is what a handle passes on. It leaves out the kernel's own pass-through, which would hide the writes.
type backing interface {
	fs.FileReader
	fs.FileWriter
	fs.FileReleaser
	fs.FileGetattrer
	fs.FileSetattrer
	fs.FileAllocater
}

// handle is an open file.
type handle struct {
	backing
	disk       *Disk
	descriptor int
	inode      uint64
	isSynced   bool // it was opened with O_SYNC or O_DSYNC
}

func (d *Disk) handleOf(inner fs.FileHandle, flags uint32) *handle {
	h := &handle{backing: inner.(backing), disk: d, isSynced: flags&syscall.O_DSYNC != 0}
	h.descriptor, _ = inner.(fs.FilePassthroughFder).PassthroughFd()
	var stat syscall.Stat_t
	_ = syscall.Fstat(h.descriptor, &stat) // it has just been opened
	h.inode = stat.Ino
	return h
}

func (h *handle) Write(ctx context.Context, data []byte, offset int64) (uint32, syscall.Errno) {
	h.disk.mu.Lock()
	defer h.disk.mu.Unlock()
	if h.isSynced {
		h.disk.sync(h.inode)
	} else if err := h.keep(offset, int64(len(data))); err != nil {
		return 0, fs.ToErrno(err)
	}
	return h.backing.Write(ctx, data, offset)
}

func (h *handle) keep(offset, length int64) error {
	u := h.disk.files[h.inode]
	if u == nil {
		file, err := os.OpenFile("/proc/self/fd/"+strconv.Itoa(h.descriptor), os.O_RDWR, 0)
		if err != nil {
			return err
		}
		if u, err = newUnsynced(file); err != nil {
			return err
		}
		h.disk.files[h.inode] = u
	}
	return u.keep(offset, length)
}

func (h *handle) Fsync(context.Context, uint32) syscall.Errno {
	return h.disk.durably(h.inode, func() syscall.Errno { return 0 })
}

func (h *handle) Allocate(ctx context.Context, offset, size uint64, mode uint32) syscall.Errno {
	return h.disk.durably(h.inode, func() syscall.Errno { return h.backing.Allocate(ctx, offset, size, mode) })
}
