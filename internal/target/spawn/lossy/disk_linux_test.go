package lossy

import (
	"bytes"
	"cmp"
	"flag"
	"io"
	"os"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// content is a file in the model: what it holds now, and what it held when it was last synced.
type content struct{ now, durable []byte }

func (c *content) resize(size int) {
	c.now = append(c.now, make([]byte, max(size-len(c.now), 0))...)[:size]
}

func TestACutLeavesJustWhatWasSynced(t *testing.T) {
	_ = flag.Set("rapid.seed", "1")
	dir := t.TempDir()
	disk, err := Mount(dir+"/backing", dir+"/mount")
	if err != nil {
		t.Skip("needs FUSE: ", err)
	}
	defer disk.Unmount()
	rapid.Check(t, func(t *rapid.T) {
		folder, err := os.MkdirTemp(dir+"/mount", "")
		require.NoError(t, err)
		model := map[string]*content{}
		name, place := rapid.SampledFrom([]string{folder + "/a", folder + "/b"}), rapid.IntRange(0, 3*blockSize)
		use := func(t *rapid.T, flags int, do func(*os.File, *content) (syncs bool)) {
			path := name.Draw(t, "file")
			file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY|flags, 0o600)
			require.NoError(t, err)
			defer file.Close()
			model[path] = cmp.Or(model[path], &content{})
			if c := model[path]; do(file, c) {
				c.durable = slices.Clone(c.now)
			}
		}
		write := func(flags int) func(*rapid.T) {
			return func(t *rapid.T) {
				use(t, flags, func(file *os.File, c *content) bool {
					data, at := bytes.Repeat([]byte{rapid.ByteMin(1).Draw(t, "byte")}, 1+place.Draw(t, "length")), place.Draw(t, "at")
					_, err := file.Seek(int64(at), io.SeekStart)
					require.NoError(t, err)
					_, err = file.Write(data)
					require.NoError(t, err)
					if flags == os.O_APPEND {
						at = len(c.now)
					}
					c.resize(max(len(c.now), at+len(data)))
					copy(c.now[at:], data)
					return flags&syscall.O_DSYNC != 0
				})
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": write(0), "append": write(os.O_APPEND), "write with O_DSYNC": write(syscall.O_DSYNC), "write with O_SYNC": write(os.O_SYNC),
			"fsync":             func(t *rapid.T) { use(t, 0, func(file *os.File, _ *content) bool { return file.Sync() == nil }) },
			"open with O_TRUNC": func(t *rapid.T) { use(t, os.O_TRUNC, func(_ *os.File, c *content) bool { c.resize(0); return true }) },
			"truncate": func(t *rapid.T) {
				use(t, 0, func(file *os.File, c *content) bool {
					c.resize(place.Draw(t, "size"))
					return file.Truncate(int64(len(c.now))) == nil
				})
			},
			"allocate": func(t *rapid.T) {
				use(t, 0, func(file *os.File, c *content) bool {
					size := 1 + place.Draw(t, "size")
					c.resize(max(size, len(c.now)))
					return syscall.Fallocate(int(file.Fd()), 0, 0, int64(size)) == nil
				})
			},
			"rename": func(t *rapid.T) {
				if from, to := name.Draw(t, "from"), name.Draw(t, "to"); from != to && os.Rename(from, to) == nil {
					model[to] = model[from]
					delete(model, from)
				}
			},
			"remove": func(t *rapid.T) {
				path := name.Draw(t, "file")
				_ = os.Remove(path)
				delete(model, path)
			},
			"cut": func(t *rapid.T) {
				require.NoError(t, disk.Cut())
				for _, c := range model {
					c.now = slices.Clone(c.durable)
				}
			},
			"": func(t *rapid.T) {
				for path, c := range model {
					got, err := os.ReadFile(path)
					require.NoError(t, err)
					require.True(t, bytes.Equal(c.now, got), "%s has %d bytes, and should have %d", path, len(got), len(c.now))
				}
			},
		})
	})
}
