package collection_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

type Draft struct {
	ID      int    `json:"id"`
	Title   string `json:"title"`
	Version int    `json:"version"`
}

func (d *Draft) BeforeUpdate(tx *gorm.DB) error {
	tx.Statement.Where("version = ?", d.Version)
	d.Version++
	return nil
}

func (d *Draft) BeforeDelete(tx *gorm.DB) error {
	tx.Statement.Where("title <> 'kept'")
	return nil
}

func TestAWriteThatAHookKeptFromARowIs409(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE drafts (id {id}, title varchar(9), version integer)", "INSERT INTO drafts VALUES (1, 'a', 1), (2, 'kept', 7)")
		serveOpenly(t, only[Draft](db, "drafts")).run(t,
			step{do: `PUT drafts/1 {"title":"b","version":1}`, data: `{"id":1,"title":"b","version":2}`},
			step{do: `PUT drafts/1 {"title":"stale","version":1}`, status: 409},
			step{do: `POST drafts:update?filter={"id.$gt":0} {"title":"both","version":2}`, status: 409},
			step{do: "DELETE drafts/2", status: 409},
			step{do: `DELETE drafts?filter={"id.$gt":0}`, status: 409},
		)
		assert.Equal(t, "1,b,2 2,kept,7", stored(t, db, "SELECT * FROM drafts ORDER BY id"))
	})
}

// Signup has a hook that lets the database pass over a repeated name.
type Signup struct {
	ID   int    `json:"id"`
	Name string `json:"name"`
}

func (*Signup) BeforeCreate(tx *gorm.DB) error {
	tx.Statement.AddClause(clause.OnConflict{DoNothing: true})
	return nil
}

func TestACreateThatAHookLetsTheDatabaseSkipIs409(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE signups (id {id}, name varchar(9) UNIQUE)")
		serveOpenly(t, only[Signup](db, "signups")).run(t,
			step{do: `POST signups {"name":"a"}`, status: 201},
			step{do: `POST signups {"name":"a"}`, status: 409},
		)
	})
}

func TestAModelWithPartOfAKeyChangesNoOtherRow(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type OrderLine struct {
			OrderID int `json:"orderId" gorm:"primaryKey"`
			Item    int `json:"item"`
			Amount  int `json:"amount"`
		}
		execute(t, db, "CREATE TABLE all_lines (order_id integer, item integer, amount integer, PRIMARY KEY (order_id, item))",
			"INSERT INTO all_lines VALUES (1, 1, 5), (1, 2, 6), (2, 1, 7)",
			"CREATE VIEW order_lines AS SELECT * FROM all_lines", // whose key no description shows
			`sqlite: CREATE TRIGGER edit INSTEAD OF UPDATE ON order_lines BEGIN
				UPDATE all_lines SET amount = new.amount WHERE order_id = old.order_id AND item = old.item; END`,
			`sqlite: CREATE TRIGGER remove INSTEAD OF DELETE ON order_lines BEGIN
				DELETE FROM all_lines WHERE order_id = old.order_id AND item = old.item; END`)
		serveOpenly(t, only[OrderLine](db, "lines")).run(t,
			step{do: `POST lines:update?filter={"orderId":1,"item":1} {"amount":6}`, status: 409},
			step{do: `PUT lines/1 {"amount":9}`, status: 409},
			step{do: `DELETE lines?filter={"item":2}`, status: 409},
			step{do: `PUT lines/2 {"amount":8}`},
		)
		assert.Equal(t, "5 6 8", stored(t, db, "SELECT amount FROM order_lines ORDER BY order_id, item"))
	})
}

type Memo struct {
	ID   int    `json:"id"`
	Text string `json:"text"`
}

func TestAWriteThatATriggerSkipsOrRefusesIsNoSuccess(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9))", "INSERT INTO memos VALUES (1, 'skip'), (2, 'plain')",
			`postgres: CREATE FUNCTION judge() RETURNS trigger AS $$ BEGIN
				IF new.text = 'no' THEN RAISE 'database is locked'; ELSIF coalesce(new.text, old.text) = 'skip' THEN RETURN NULL; END IF;
				RETURN coalesce(new, old); END $$ LANGUAGE plpgsql`,
			"postgres: CREATE TRIGGER judge BEFORE INSERT OR UPDATE OR DELETE ON memos FOR EACH ROW EXECUTE FUNCTION judge()",
			"sqlite: CREATE TRIGGER a BEFORE INSERT ON memos WHEN new.text = 'skip' BEGIN SELECT RAISE(IGNORE); END",
			"sqlite: CREATE TRIGGER b BEFORE UPDATE ON memos WHEN new.text = 'skip' BEGIN SELECT RAISE(IGNORE); END",
			"sqlite: CREATE TRIGGER c BEFORE DELETE ON memos WHEN old.text = 'skip' BEGIN SELECT RAISE(IGNORE); END",
			"sqlite: CREATE TRIGGER d BEFORE INSERT ON memos WHEN new.text = 'no' BEGIN SELECT RAISE(ABORT, 'database is locked'); END",
			`mysql: CREATE TRIGGER judge BEFORE INSERT ON memos FOR EACH ROW
				IF new.text = 'no' THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'database is locked'; END IF`)
		c := serveOpenly(t, only[Memo](db, "memos"))
		c.run(t, step{do: `POST memos {"text":"no"}`, status: 422, lacks: "locked"})
		if db.Name() != "mysql" { // whose triggers cannot skip a row
			c.run(t,
				step{do: `POST memos {"text":"skip"}`, status: 409},
				step{do: `PUT memos/2 {"text":"skip"}`, status: 409},
				step{do: "DELETE memos/1", status: 409},
				step{do: `DELETE memos?filter={"id":[1,2]}`, status: 409},
			)
		}
		assert.Equal(t, "1,skip 2,plain", stored(t, db, "SELECT * FROM memos ORDER BY id"))
	})
}

func TestAViewTakesTheWritesThatTheDatabaseAllows(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type Summary Memo
		execute(t, db, "CREATE TABLE notes (id {id}, text varchar(9))", "INSERT INTO notes VALUES (1, 'a'), (2, 'b')",
			"CREATE VIEW summaries AS SELECT id, max(text) AS text FROM notes GROUP BY id",
			"CREATE VIEW memos AS SELECT id, text FROM notes",
			"sqlite: CREATE TRIGGER a INSTEAD OF UPDATE ON memos BEGIN UPDATE notes SET text = new.text WHERE id = old.id; END",
			"sqlite: CREATE TRIGGER b INSTEAD OF DELETE ON memos BEGIN DELETE FROM notes WHERE id = old.id; END")
		serveOpenly(t, only[Summary](db, "summaries")).run(t,
			step{do: `POST summaries {"text":"c"}`, status: 405},
			step{do: `PUT summaries/1 {"text":"c"}`, status: 405},
			step{do: "DELETE summaries/1", status: 405},
		)
		serveOpenly(t, only[Memo](db, "memos")).run(t,
			step{do: `PUT memos/1 {"text":"c"}`, data: `{"id":1,"text":"c"}`},
			step{do: "DELETE memos/2", data: "1"},
		)
		c := serveOpenly(t, only[Memo](db, "memos"))
		if db.Name() == "sqlite" {
			c.run(t, step{do: `POST memos {"text":"lost"}`, status: 405})
			execute(t, db, "CREATE TRIGGER c INSTEAD OF INSERT ON memos BEGIN INSERT INTO notes (text) VALUES (new.text); END")
		}
		c.run(t, step{do: `POST memos {"text":"d"}`, status: 201})
		assert.Equal(t, "c d", stored(t, db, "SELECT text FROM notes ORDER BY id"))
	})
}

func TestATreeIsDestroyedByOneFilter(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		rows := []string{"(1, 'tree', NULL)", "(1001, 'other', NULL)"}
		for id := 2; id <= 700; id++ {
			rows = append(rows, fmt.Sprintf("(%d, 'tree', %d)", id, max(1, id/100*100-99)))
		}
		for _, rule := range []string{"NO ACTION", "RESTRICT", "CASCADE", "SET NULL"} {
			execute(t, db, "DROP TABLE IF EXISTS memos",
				"CREATE TABLE memos (id {id}, text varchar(9), parent integer, FOREIGN KEY (parent) REFERENCES memos (id) ON DELETE "+rule+")",
				"INSERT INTO memos VALUES "+strings.Join(rows, ","))
			serveOpenly(t, only[Memo](db, "memos")).run(t, step{do: `DELETE memos?filter={"text":"tree"}`, data: "700"})
			assert.Equal(t, "1001", stored(t, db, "SELECT id FROM memos"), rule)
		}
	})
}

type Holiday struct {
	Day       time.Time      `json:"day" gorm:"primaryKey"`
	Name      string         `json:"name"`
	DeletedAt gorm.DeletedAt `json:"-"`
}

func (*Holiday) BeforeSave(*gorm.DB) error { return nil }

func TestARowIsFoundByAKeyThatGoSpellsOtherwise(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE holidays (day date PRIMARY KEY, name varchar(9), deleted_at {time})", "INSERT INTO holidays VALUES ('2024-05-01', 'a', NULL)")
		serveOpenly(t, only[Holiday](db, "holidays")).run(t,
			step{do: `PUT holidays/2024-05-01?fields=name {"name":"May Day"}`, data: `{"name":"May Day"}`},
			step{do: "DELETE holidays/2024-05-01", data: "1"},
			step{do: `POST holidays {"day":"2024-05-01"}`, status: 409, has: "soft-deleted"},
		)
		assert.Equal(t, "May Day", stored(t, db, "SELECT name FROM holidays WHERE deleted_at IS NOT NULL"))
	})
}

func TestANewRowThatACallbackHidesAnswersWithItsKey(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Memo{}))
		require.NoError(t, db.Callback().Query().Before("gorm:query").Register("hide", func(db *gorm.DB) { db.Where("text <> 'hidden'") }))
		serveOpenly(t, only[Memo](db, "memos")).run(t, step{do: `POST memos {"text":"hidden"}`, status: 201, data: `{"id":1,"text":"hidden"}`})
	})
}

func TestAnUpdateKeepsWhatAPlugInComputes(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9), a integer, b integer)", "INSERT INTO memos VALUES (1, 'a', 0, 0)")
		require.NoError(t, db.Callback().Update().Before("gorm:update").Register("count", func(db *gorm.DB) {
			db.Statement.AddClause(clause.Set{{Column: clause.Column{Name: "a"}, Value: gorm.Expr("a + 1")}})
			db.Statement.Dest = map[string]any{"b": gorm.Expr("b + 2")}
		}))
		serveOpenly(t, only[Memo](db, "memos")).run(t, step{do: `PUT memos/1 {"text":"b"}`})
		assert.Equal(t, "1,b,1,2", stored(t, db, "SELECT * FROM memos"))
	})
}
