// Package commit lets code wait for a context's transaction without linking GORM.
package commit

import "context"

// Key finds the innermost [Transaction] in a context.
type Key struct{}

// Transaction is one that a context holds.
type Transaction interface {
	AfterCommit(ctx context.Context, f func(context.Context))
}

// After calls f once all the transactions that ctx holds have committed, and never if one is rolled back.
func After(ctx context.Context, f func(context.Context)) {
	if t, ok := ctx.Value(Key{}).(Transaction); ok {
		t.AfterCommit(ctx, f)
		return
	}
	f(ctx)
}
