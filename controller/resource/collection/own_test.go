package collection_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

type (
	ticket struct {
		ID     int64   `json:"id" gorm:"autoIncrement:false"`
		Shop   string  `json:"shop"`
		UserID int64   `json:"userId"`
		Code   *string `json:"code" gorm:"size:9;uniqueIndex"`
		Status string  `json:"status"`
		Cost   int     `json:"cost"`
		Memos  []memo  `json:"memos"`
		Topics []topic `json:"topics" gorm:"many2many:ticket_topics"`
	}
	topic struct {
		ID int64 `json:"id" gorm:"autoIncrement:false"`
	}
	memo struct {
		ID       int64   `json:"id" gorm:"autoIncrement:false"`
		Shop     string  `json:"shop"`
		TicketID int64   `json:"ticketId"`
		Ticket   *ticket `json:"ticket"`
		Text     string  `json:"text"`
	}
)

// helpDesk has the shops north and south. Each caller is of north, and its grants cover its own tickets.
func helpDesk(t *testing.T, db *gorm.DB, declare func(*resource.API, *acl.ACL)) client {
	require.NoError(t, db.AutoMigrate(&ticket{}, &memo{}))
	execute(t, db, "DELETE FROM ticket_topics", "DELETE FROM topics", "DELETE FROM memos", "DELETE FROM tickets")
	insert(t, db, []ticket{{1, "north", 1, new("a"), "open", 5, nil, nil}, {2, "north", 2, new("b"), "open", 6, nil, []topic{{1}}}, {3, "south", 1, new("c"), "open", 7, nil, nil}},
		[]memo{{1, "north", 1, nil, "first"}, {2, "south", 1, nil, "stray"}, {3, "north", 2, nil, "other"}, {4, "north", 1, nil, "later"}, {5, "north", 3, nil, "astray"}})
	api := resource.New(resource.Options{})
	north := collection.WithScope(func(req *framework.Request) (map[string]any, error) {
		if own := collection.DB(req); own != nil { // as a scope that looks up a membership does
			if err := own.Model(&ticket{}).Count(new(int64)).Error; err != nil {
				return nil, err
			}
		}
		return object{"shop": "north"}, nil
	})
	collection.Define[ticket](api, db, "tickets", north, patient())
	collection.Define[memo](api, db, "memos", north, patient())
	collection.Define[topic](api, db, "topics", patient())
	rights := newACL(api)
	rights.Grant("tickets:*", acl.SignedIn, acl.Limits{Filter: object{"userId": acl.UserID}})
	for _, read := range []string{"tickets:list", "tickets:get"} {
		rights.Grant(read, acl.SignedIn, acl.Limits{Read: []string{"userId", "status", "memos"}, AllRows: true})
	}
	rights.Allow("memos:*", acl.SignedIn)
	declare(api, rights)
	return serve(t, api)
}

func answering(run func(req *framework.Request) (any, error)) resource.Action {
	return resource.Action{Handler: func(req *framework.Request) framework.Response {
		answer, err := run(req)
		if err != nil {
			return framework.Error(collection.Translate(err))
		}
		return framework.OK(answer)
	}}
}

func TestOwnStatementsKeepToTheScopeAndTheGrant(t *testing.T) {
	const untouched = "1,north,1,open 2,north,2,open 3,south,1,open"
	count := func(db *gorm.DB) (any, error) {
		var n int64
		err := db.Count(&n).Error
		return n, err
	}
	changed := func(db *gorm.DB) (any, error) { return db.RowsAffected, db.Error }
	cases := map[string]struct {
		run          func(req *framework.Request, db *gorm.DB) (any, error)
		status       int
		data, stored string
	}{
		"a count": {run: func(_ *framework.Request, db *gorm.DB) (any, error) { return count(db.Model(&ticket{})) }, data: "1"},
		"an Or": {run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return count(db.Model(&ticket{}).Where("id = 1").Or("id > 1"))
		}, data: "1"},
		"an alias": {run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return count(db.Table("tickets t").Where("t.cost > 0"))
		}, data: "1"},
		"another": {run: func(_ *framework.Request, db *gorm.DB) (any, error) { return count(db.Model(&memo{})) }, data: "4"},
		"a context": {run: func(req *framework.Request, db *gorm.DB) (any, error) {
			return count(db.WithContext(req.Context()).Model(&memo{}))
		}, data: "4"},
		"a subquery": {data: "2", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return count(db.Model(&memo{}).Where("ticket_id IN (?)", db.Model(&ticket{}).Select("id")))
		}},
		"rows": {data: "[5]", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			var costs []int
			err := db.Model(&ticket{}).Select("cost").Scan(&costs).Error
			return costs, err
		}},
		"a preload": {data: "2", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			var found ticket
			err := db.Preload("Memos").Take(&found, 1).Error
			return len(found.Memos), err
		}},
		"a join": {data: "true", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			var found []memo
			err := db.Joins("Ticket").Order("memos.id").Find(&found).Error
			return len(found) == 4 && found[0].Ticket != nil && found[1].Ticket == nil && found[3].Ticket == nil, err
		}},
		"Where": {data: "0", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			db, err := collection.Where[memo](db, object{"$or": []any{object{"text": "stray"}, object{"ticket.code": "c"}}})
			if err != nil {
				return nil, err
			}
			return count(db)
		}},
		"generics": {data: "1", run: func(req *framework.Request, db *gorm.DB) (any, error) {
			return gorm.G[ticket](db).Count(req.Context(), "*")
		}},
		"clearing another's links": {data: "true", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return true, db.Model(&ticket{ID: 2}).Association("Topics").Clear()
		}},
		"a link to another's": {status: 403, run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return true, db.Model(&ticket{ID: 2}).Association("Topics").Append(&topic{2})
		}},
		"a link of its own": {data: "true", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			if err := db.Model(&ticket{ID: 1}).Association("Topics").Append(&topic{1}); err != nil {
				return nil, err
			}
			return true, db.Model(&ticket{ID: 1}).Association("Topics").Clear()
		}},
		"deleting another's associations": {status: 403, run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return changed(db.Select(clause.Associations).Delete(&ticket{ID: 2}))
		}},
		"Query": {data: "1", stored: "1,north,1,shut 2,north,2,open 3,south,1,open", run: func(req *framework.Request, _ *gorm.DB) (any, error) {
			db, err := collection.Query[ticket](req)
			if err != nil {
				return nil, err
			}
			return changed(db.Where("id = 1").Or("id = 2").Update("status", "shut"))
		}},
		"an update by key": {data: "0", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return changed(db.Model(&ticket{ID: 2}).Update("status", "shut"))
		}},
		"a delete": {data: "0", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return changed(db.Delete(&ticket{}, []int{2, 3}))
		}},
		"a delete with no condition": {status: 500, run: func(_ *framework.Request, db *gorm.DB) (any, error) { return changed(db.Delete(&memo{})) }},
		"a move out of the scope": {status: 403, run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return changed(db.Model(&ticket{ID: 1}).Update("shop", "south"))
		}},
		"a refusal that is ignored in a transaction": {data: "true", run: func(_ *framework.Request, db *gorm.DB) (refused any, err error) {
			err = db.Transaction(func(tx *gorm.DB) error {
				refused = tx.Model(&ticket{}).Where("cost = 5").Updates(object{"shop": "south"}).Error != nil
				return nil
			})
			return refused, err
		}},
		"a Save of its own": {data: "true", stored: "1,north,1,shut 2,north,2,open 3,south,1,open", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			own := &ticket{1, "north", 1, new("a"), "shut", 5, nil, nil}
			if err := db.Save(own).Error; err != nil {
				return nil, err
			}
			return true, db.Save(own).Error
		}},
		"a Save over another's": {status: 403, run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return changed(db.Save(&ticket{ID: 2, Shop: "north", UserID: 1}))
		}},
		"an upsert by a unique column": {status: 403, run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			onCode := clause.OnConflict{Columns: []clause.Column{{Name: "code"}}, DoUpdates: clause.AssignmentColumns([]string{"shop", "user_id"})}
			return changed(db.Clauses(onCode).Create(&ticket{ID: 9, Shop: "north", UserID: 1, Code: new("c")}))
		}},
		"a create": {data: "1", stored: untouched + " 9,north,1,new", run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return changed(db.Create(&ticket{ID: 9, Shop: "north", UserID: 1, Status: "new"}))
		}},
		"a create for another": {status: 403, run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			return changed(db.Create([]*ticket{{ID: 8, Shop: "north", UserID: 1}, {ID: 9, Shop: "north", UserID: 2}}))
		}},
		"a nested create outside the scope": {status: 403, run: func(_ *framework.Request, db *gorm.DB) (any, error) {
			err := db.Transaction(func(tx *gorm.DB) error {
				return tx.Create(&ticket{ID: 9, Shop: "north", UserID: 1, Memos: []memo{{ID: 9, Shop: "south"}}}).Error
			})
			return nil, err
		}},
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		for _, skips := range []bool{false, true} {
			db := db.Session(&gorm.Session{SkipDefaultTransaction: skips})
			for name, c := range cases {
				t.Run(name, func(t *testing.T) {
					helpDesk(t, db, func(api *resource.API, _ *acl.ACL) {
						api.RegisterAction("tickets:try", answering(func(req *framework.Request) (any, error) { return c.run(req, collection.DB(req)) }))
					}).run(t, step{as: "1 member", do: "POST tickets:try", status: c.status, data: c.data})
					if c.stored == "" {
						c.stored = untouched
					}
					assert.Equal(t, c.stored, stored(t, db, "SELECT id, shop, user_id, status FROM tickets ORDER BY id"))
					assert.Equal(t, "5", stored(t, db, "SELECT count(*) FROM memos"))
					assert.Equal(t, "2,1", stored(t, db, "SELECT ticket_id, topic_id FROM ticket_topics"))
				})
			}
		}
	})
}

func TestOnlyAnUpdateHasToLeaveItsRowsWithinTheFilter(t *testing.T) {
	shut := answering(func(req *framework.Request) (any, error) {
		return true, collection.DB(req).Model(&ticket{}).Where("id = ?", resource.ParamsOf(req).ResourceKey).Update("status", "shut").Error
	})
	isOpen := object{"status": "open"}
	helpDesk(t, openSQLite(t), func(api *resource.API, rights *acl.ACL) {
		for name, limits := range map[string]acl.Limits{"update": {Filter: isOpen}, "hold": {Filter: isOpen, AfterWrite: object{"status": "held"}}, "shut": {Filter: isOpen}} {
			api.RegisterAction("tickets:"+name, shut)
			rights.Grant("tickets:"+name, acl.SignedIn, limits)
		}
	}).run(t,
		step{as: "1 member", do: "PUT tickets/1", status: 403},
		step{as: "1 member", do: "POST tickets:hold/1", status: 403},
		step{as: "1 member", do: "POST tickets:shut/1"},
		step{as: "1 member", do: "GET tickets?filter[status]=shut", ids: []int{1}},
	)
}

type (
	ticketDesk struct {
		resource.Base `name:"tickets"`

		_ resource.Do `handler:"Create" status:"201"`
	}
	newTicket struct {
		ID     int64  `json:"id" form:"id"`
		UserID int64  `json:"userId" form:"userId"`
		Status string `json:"status" form:"status" default:"new"`
		Cost   int    `json:"cost" form:"cost"`
		Urgent bool   `json:"urgent" form:"urgent"`
	}
)

func (*ticketDesk) Create(req *framework.Request, in *newTicket) (*ticket, error) {
	made := &ticket{ID: int64(10 + in.Cost), Shop: "north", UserID: in.UserID, Status: in.Status, Cost: in.Cost}
	if in.Urgent {
		made.Status = "urgent"
	}
	return made, collection.DB(req).Create(made).Error
}

func TestWriteAndSetHoldForAnOwnAction(t *testing.T) {
	db, me := openSQLite(t), "1 member"
	helpDesk(t, db, func(api *resource.API, rights *acl.ACL) {
		resource.Register(api, &ticketDesk{})
		echo := answering(func(req *framework.Request) (any, error) { return resource.ParamsOf(req).Values, nil })
		api.Define(resource.Definition{Name: "mail", Actions: map[string]resource.Action{"send": echo}})
		api.RegisterAction("tickets:bind", answering(func(req *framework.Request) (any, error) {
			var in newTicket
			err := req.Bind(&in)
			return in.UserID, err
		}))
		own := object{"userId": acl.UserID}
		rights.Grant("tickets:bind", acl.SignedIn, acl.Limits{Filter: own, Set: own})
		rights.Grant("tickets:create", acl.SignedIn, acl.Limits{Filter: own, Write: []string{"cost"}, Set: own})
		rights.Grant("mail:send", acl.SignedIn, acl.Limits{Write: []string{"text"}, Set: own})
	}).run(t,
		step{as: me, do: `POST tickets?fields=userId,status {"id":5,"cost":1,"userId":2,"urgent":true}`, status: 201, data: `{"userId":1,"status":"urgent"}`},
		step{as: me, do: `POST tickets?fields=userId form:cost=2&USERID=2`, status: 201, data: `{"userId":1}`},
		step{as: me, do: `POST tickets {"cost":3,"status":"paid"}`, status: 403, fields: "status"},
		step{as: me, do: `POST tickets {"cost":3,"STATUS":"paid"}`, status: 403},
		step{as: me, do: `POST tickets?fields=nonsense {"cost":3}`, status: 400},
		step{as: me, do: `POST mail:send [{"text":"a","userId":2}]`, data: `[{"text":"a","userId":"1"}]`},
		step{as: me, do: `POST tickets:bind {"userId":2}`, data: "1"},
		step{as: me, do: `POST mail:send`, data: `{"userId":"1"}`},
		step{as: me, do: `POST mail:send {"to":"all"}`, status: 403, fields: "to"},
	)
	assert.Equal(t, "11 12", stored(t, db, "SELECT id FROM tickets WHERE id > 3 ORDER BY id"))
}

func TestAnOwnAnswerHasTheShapeOfAStockOne(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		me := "1 member"
		helpDesk(t, db, func(api *resource.API, rights *acl.ACL) {
			for name, answer := range map[string]func(ticket) any{
				"one":   func(first ticket) any { return first },
				"named": func(first ticket) any { return &first },
				"some":  func(first ticket) any { return []*ticket{&first} },
				"page": func(first ticket) any {
					return &resource.Page[ticket]{Data: []ticket{first}, Meta: resource.NewMeta(1, 1, 20)}
				},
				"loaded": func(first ticket) any {
					first.Memos = []memo{{ID: 2, Text: "stray"}, {ID: 4}}
					return first
				},
			} {
				api.RegisterAction("tickets:"+name, answering(func(req *framework.Request) (any, error) {
					var first ticket
					err := collection.DB(req).Take(&first).Error
					return answer(first), err
				}))
			}
			rights.Grant("tickets:named", acl.SignedIn, acl.Limits{Filter: object{"id": 1}, Read: []string{"cost"}})
		}).run(t,
			step{as: me, do: "GET tickets:one", data: `{"id":1,"userId":1,"status":"open"}`},
			step{as: me, do: "GET tickets:named", data: `{"id":1,"cost":5}`},
			step{as: me, do: "GET tickets:some?fields=status,memos.text", data: `[{"status":"open","memos":[{"text":"first"},{"text":"later"}]}]`},
			step{as: me, do: "GET tickets:page?except=status", data: `[{"id":1,"userId":1}]`, has: `"meta":{"count":1,`},
			step{as: me, do: "GET tickets:loaded?except=status,userId", data: `{"id":1,"memos":[{"id":4,"shop":"north","ticketId":1,"text":"later"}]}`},
			step{as: me, do: "GET tickets:one?fields=cost", status: 400},
			step{as: me, do: "POST tickets:one?fields=cost", lacks: "cost"},
		)
	})
}
