package server

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"github.com/isocheck/isocheck/internal/semantics"
)

// This file gathers the signs by which a server is recognised. None of them needs a privilege.

func readSigns(ctx context.Context, c *conn) (semantics.Signs, error) {
	version, err := c.Exec(ctx, "select version()")
	if err != nil {
		return semantics.Signs{}, err
	}
	variables, err := show(ctx, c, "variables")
	if err != nil {
		return semantics.Signs{}, err
	}
	const pages = "innodb_buffer_pool_pages_total"
	status, err := show(ctx, c, "global status like '"+pages+"'")
	count, _ := strconv.Atoi(status[pages]) // an imitation may give anything
	return semantics.Signs{Version: version.First(), Variables: variables, RunsInnoDB: count > 0}, unlessRefusal(err)
}

// show returns what a SHOW of names and values lists, with the names in lower case.
func show(ctx context.Context, c *conn, what string) (map[string]string, error) {
	found, err := c.Exec(ctx, "show "+what)
	values := map[string]string{}
	for _, row := range found.Rows {
		if len(row) == 2 {
			values[strings.ToLower(row[0].String)] = row[1].String
		}
	}
	return values, err
}

// Proxies put 5.5.5 before MariaDB's version, as it does itself in its greeting.
var versionNumber = regexp.MustCompile(`^(?:5\.5\.5-)?(\d+)\.(\d+)\.(\d+)`)

// releaseIn returns a version as one number, such as 80402 for 8.4.2.
func releaseIn(version string) int {
	number := 0
	if parts := versionNumber.FindStringSubmatch(version); parts != nil {
		for _, part := range parts[1:] {
			n, _ := strconv.Atoi(part) // they are digits
			number = 100*number + n
		}
	}
	return number
}

// trueRelease finds the newest versioned comment that the server runs, which goes by how it was built. If it runs
// none, as behind a proxy that strips them, its claim has to do.
func trueRelease(ctx context.Context, c *conn, product semantics.Product, claim string) (int, error) {
	mark, oldest, newest := "/*!", 50000, 99999
	if product.MariaDBComments {
		mark, oldest, newest = "/*M!", 100000, 999999
	}
	var failure error
	runs := func(release int) bool {
		sum, err := c.Exec(ctx, fmt.Sprintf("select 0 %s%d + 1 */", mark, release))
		failure = cmp.Or(failure, unlessRefusal(err))
		return sum.First() == "1"
	}
	claimed := releaseIn(claim)
	isPlausible := claimed >= oldest && claimed < newest
	if product.Name == "" || product.HidesWaits || isPlausible && runs(claimed) && !runs(claimed+1) {
		return claimed, failure
	}
	// Later releases have six digits, which older ones would read as five and a stray sixth.
	if !runs(oldest) || runs(newest) {
		return claimed, failure
	}
	return oldest + sort.Search(newest-oldest, func(i int) bool { return !runs(oldest + i) }) - 1, failure
}
