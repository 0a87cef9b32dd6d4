package cond

import (
	"fmt"
	"strings"
	"time"
)

// maxCheap is the number of tests in a condition past which a scan may well outlast its deadline.
const maxCheap = 16

func tests(c Cond) (n int) {
	switch c := c.(type) {
	case *exists:
		return 1 + tests(c.where)
	case *negation:
		return tests(c.of)
	case *junction:
		for _, m := range c.members {
			n += tests(m)
		}
		return n
	}
	return 1
}

// limitTime gives the deadline of a costly SELECT to a server that would go on after its client has left.
func (w writer) limitTime(c Cond) {
	limited := w.dialect.Traits().TimeLimit
	if limited == "" || w.stmt.DryRun || tests(c) <= maxCheap { // a dry run may be of a subquery
		return
	}
	deadline, ends := w.stmt.Context.Deadline()
	if rest, selects := strings.CutPrefix(w.stmt.SQL.String(), "SELECT "); ends && selects {
		w.stmt.SQL.Reset()
		w.sql(fmt.Sprintf(limited, max(0, time.Until(deadline)/time.Second)+2), rest) // so that the client is the first to give up
	}
}

// sortFirst starts an ORDER BY so that a costly condition is tested on all rows before the
// first is sent. A driver in the process can be interrupted only until then.
func (w writer) sortFirst(c Cond) {
	if w.dialect.Traits().InProcess && tests(c) > maxCheap {
		w.sql("(SELECT NULL),")
	}
}
