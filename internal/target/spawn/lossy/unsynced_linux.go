package lossy

import (
	"errors"
	"io"
	"os"
)

const blockSize = 4096

// unsynced is a file with writes that a cut would lose.
type unsynced struct {
	file *os.File // our own descriptor, which outlasts the writer's and follows a rename
	// size is the durable length. blocks has the durable content of each block within it that has been written since.
	size   int64
	blocks map[int64][]byte
}

func newUnsynced(file *os.File) (*unsynced, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &unsynced{file: file, size: info.Size(), blocks: map[int64][]byte{}}, nil
}

// keep must come before a write to a stretch.
func (u *unsynced) keep(offset, length int64) error {
	for at := offset - offset%blockSize; at < min(offset+length, u.size); at += blockSize {
		if u.blocks[at] != nil {
			continue
		}
		block := make([]byte, blockSize)
		if _, err := u.file.ReadAt(block[:min(blockSize, u.size-at)], at); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		u.blocks[at] = block
	}
	return nil
}

// undo puts the durable content back.
func (u *unsynced) undo() error {
	for at, block := range u.blocks {
		if _, err := u.file.WriteAt(block, at); err != nil {
			return err
		}
	}
	return u.file.Truncate(u.size)
}
