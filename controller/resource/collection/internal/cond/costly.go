package cond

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

// Costly reports whether c may take long to plan or to test.
func Costly(c Cond) bool { return tests(c) > maxCheap }

// Crosses reports whether c asks about other rows.
func Crosses(c Cond) bool { return subqueries(c) > 0 }

// Sprawls reports whether c has too many subqueries to stand in another. There MariaDB takes a minute to plan a thousand.
func Sprawls(c Cond) bool { return subqueries(c) > maxJoins }

// sortFirst starts an ORDER BY so that a costly condition is tested on all rows before the
// first is sent. A driver in the process can be interrupted only until then.
func (w writer) sortFirst(c Cond) {
	if w.dialect.Traits().InProcess && Costly(c) {
		w.sql("(SELECT NULL),")
	}
}
