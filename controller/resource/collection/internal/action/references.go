package action

import (
	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/internal/dberr"
)

// checkReferences makes sure that the foreign keys of a write lead to rows that they may.
// It returns those that it has left to the table, as any row will do for them.
func (c *call) checkReferences(b *body.Body, changes []store.Change) (left []body.Reference, err error) {
	for _, ref := range b.References(changes) {
		if !cond.Narrows(c.caller.Referable(ref.Model, ref.Server)) && store.Enforces(c.db, b.Grant.Model(), ref.Reference) {
			left = append(left, ref)
		} else if err := c.checkReference(b, ref, changes[0]); err != nil {
			return nil, err
		}
	}
	return left, nil
}

// checkReference answers alike for a row that is missing, soft-deleted or hidden from the caller.
func (c *call) checkReference(b *body.Body, ref body.Reference, change store.Change) error {
	n, err := store.Count(c.db, ref.Model, cond.And(cond.Linked(ref.To, ref.From, ref.Values...), c.caller.Referable(ref.Model, ref.Server)))
	if err != nil {
		return explain(err, b, change)
	}
	if n < int64(len(ref.Values)) {
		return dangling(b, ref.From)
	}
	return nil
}

// explainWrite is explain for a write whose foreign keys were left to the table.
func (c *call) explainWrite(err error, b *body.Body, change store.Change, left []body.Reference) error {
	if fault := dberr.Of(err); fault.Kind == dberr.ForeignKey && fault.About == "" { // SQLite does not name it, and lets the transaction go on
		for _, ref := range left {
			if err := c.checkReference(b, ref, change); err != nil {
				return err
			}
		}
	}
	return explain(err, b, change)
}
