package engine

// Cursor is the [Paging] whose meta is pageSize and next.
const Cursor = Unpaged + 1

// Meta is resource.Meta, which converts to it.
type Meta struct {
	Count     int64  `json:"count"`
	Page      int    `json:"page"`
	PageSize  int    `json:"pageSize"`
	TotalPage int64  `json:"totalPage"`
	HasNext   bool   `json:"-"`
	Next      string `json:"-"`
}

// Sent returns as much of m as is sent with that paging, or nil.
func (m Meta) Sent(paging Paging) any {
	switch paging {
	case Counted:
		return &m
	case Uncounted:
		return &struct {
			Page     int  `json:"page"`
			PageSize int  `json:"pageSize"`
			HasNext  bool `json:"hasNext"`
		}{m.Page, m.PageSize, m.HasNext}
	case Cursor:
		return &struct {
			PageSize int    `json:"pageSize"`
			Next     string `json:"next,omitempty"`
		}{m.PageSize, m.Next}
	default:
		return nil
	}
}
