package resource

import "github.com/gibson/gibson/controller/resource/internal/engine"

// Page is one page of a list. As an action's body it is sent as it is, and not
// wrapped in "data" again.
type Page[T any] struct {
	Data []T  `json:"data" openapi:"always"`
	Meta Meta `json:"meta" openapi:"always"`
}

// HasEnvelope tells middleware that keeps an answer's bytes that nothing further out will wrap them.
func (Page[T]) HasEnvelope() bool { return true }

// Meta says where a [Page] stands in its list.
type Meta struct {
	Count     int64 `json:"count" openapi:"always"` // of all pages together
	Page      int   `json:"page" openapi:"always"`
	PageSize  int   `json:"pageSize" openapi:"always"`
	TotalPage int64 `json:"totalPage" openapi:"always"`
	// HasNext is for a collection's list with count=false, which sends it in place of Count and TotalPage.
	HasNext bool `json:"-"`
	// Next is for a collection's list with paginate=cursor, which sends it and PageSize alone. It is empty on the last page.
	Next string `json:"-"`
}

// NewMeta describes a page of a list that has count rows in all.
func NewMeta(count int64, page, pageSize int) Meta {
	m := Meta{Count: count, Page: page, PageSize: pageSize}
	if count > 0 && pageSize > 0 {
		m.TotalPage = (count-1)/int64(pageSize) + 1
	}
	return m
}

// pager is a Page of any type, or a struct that embeds one.
type pager interface {
	// blank returns what to send in place of body if its rows would be null.
	blank(body any) (any, bool)
	// shortened returns what to send for a page that was not counted.
	shortened(engine.Paging) any
}

type shortPage[T any] struct {
	Data []T `json:"data"`
	Meta any `json:"meta,omitempty"`
}

func (p Page[T]) shortened(paging engine.Paging) any {
	short := shortPage[T]{Data: p.Data, Meta: engine.Meta(p.Meta).Sent(paging)}
	if p.Data == nil {
		short.Data = []T{}
	}
	return short
}

func (p Page[T]) blank(body any) (any, bool) {
	if p.Data != nil {
		return nil, false
	}
	switch body.(type) {
	case Page[T], *Page[T]:
		return Page[T]{Data: []T{}, Meta: p.Meta}, true
	}
	return nil, false
}
