package benchmarks

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/internal/testserver"
)

// BenchmarkRebuilds counts the rows that MySQL's rebuilds lose under each algorithm, with plain SQL and no checker.
func BenchmarkRebuilds(b *testing.B) {
	const rebuilds, kept, burst = 300, 4000, 400
	server := testserver.MySQL.Start(b, "--innodb-ddl-buffer-size=65536", "--cte-max-recursion-depth=10000")
	send := func(statements ...string) { require.NoError(b, server.Admin(b.Context(), statements...)) }
	insert := func(rows, step, offset int) string {
		return fmt.Sprintf("insert into isocheck.t with recursive n (i) as (select 0 union all select i + 1 from n where i < %d) "+
			"select i * %d + %d, repeat('x', 300) from n", rows-1, step, offset)
	}
	for _, algorithm := range []string{"inplace", "copy"} {
		losses := 0
		send("drop table if exists isocheck.t", "create table isocheck.t (id int primary key, filler varchar(300))", insert(kept, 2, 0))
		for range rebuilds {
			// Purge removes the odd rows while the rebuild reads their neighbours.
			send(insert(burst, 2*kept/burst, 1+2*rand.N(kept/burst)), "delete from isocheck.t where id % 2 = 1")
			time.Sleep(rand.N(20 * time.Millisecond))
			send("alter table isocheck.t force, algorithm = " + algorithm)
			row, err := server.Row(b.Context(), "select count(*) as n from isocheck.t")
			require.NoError(b, err)
			if row["n"] != fmt.Sprint(kept) {
				losses++
				send("truncate isocheck.t", insert(kept, 2, 0))
			}
		}
		fmt.Printf("algorithm = %s: %d of %d rebuilds lost rows\n", algorithm, losses, rebuilds)
	}
}
