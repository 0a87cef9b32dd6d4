package database

import (
	"context"
	"regexp"
	"time"

	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/internal/dberr"
)

// withoutValues is a log that gets statements and not their values, which may be anybody's secrets.
type withoutValues struct{ logger.Interface }

// LogMode implements logger.Interface.
func (l withoutValues) LogMode(level logger.LogLevel) logger.Interface {
	return withoutValues{l.Interface.LogMode(level)}
}

// spelledOut finds the texts that are written into a statement for MySQL, where it could not bind them.
var spelledOut = regexp.MustCompile(`X'[[:xdigit:]]*'`)

// ParamsFilter implements gorm.ParamsFilter.
func (withoutValues) ParamsFilter(_ context.Context, sql string, _ ...any) (string, []any) {
	return spelledOut.ReplaceAllString(sql, "?"), nil
}

// Trace implements logger.Interface.
func (l withoutValues) Trace(ctx context.Context, begin time.Time, statement func() (string, int64), err error) {
	if words := refusals[dberr.Of(err).Kind]; words != "" {
		err = reworded{words, err}
	}
	l.Interface.Trace(ctx, begin, statement, err)
}

// refusals stand for the database's own words, which quote the value.
var refusals = map[dberr.Kind]string{
	dberr.Unique:     "the database refused a duplicate",
	dberr.ForeignKey: "the database refused a change by a foreign key",
	dberr.Check:      "the database refused a value by a check or a trigger",
	dberr.BadValue:   "the database refused a value that does not fit its column",
}

type reworded struct {
	words string
	cause error
}

func (r reworded) Error() string { return r.words }
func (r reworded) Unwrap() error { return r.cause }
