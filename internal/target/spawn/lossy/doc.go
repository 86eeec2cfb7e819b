// Package lossy is a file system that can lose what was not synced, as a disk does when its power is cut.
//
// It passes everything through to a real folder, by FUSE. Before a write changes a block, it keeps what that block
// held when its file was last synced. A sync forgets those, and a cut puts them back, with the file's old length.
//
// Wherever a real disk could go either way, this one keeps the data, so that no loss is its own fault. Making,
// renaming, removing, truncating and allocating a file are durable at once. No block is torn, and no unsynced
// write survives.
package lossy
