package dialect

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"
)

// mysqlSession is what the server and the driver make of a connection.
type mysqlSession struct {
	time         any // as the driver reads one
	folds, maria bool

	mode                      string
	sent, converted, returned string // character sets
	foreignKeys               bool
	offsets                   [2]int // of its zone, in winter and in summer
}

// mysqlSettings changes with any setting that a description depends on.
const mysqlSettings = "@@sql_mode, @@time_zone, @@foreign_key_checks, @@character_set_client, @@character_set_connection, @@character_set_results"

func seasons() [2]time.Time {
	year := time.Now().Year()
	return [2]time.Time{time.Date(year, 1, 15, 0, 0, 0, 0, time.UTC), time.Date(year, 7, 15, 0, 0, 0, 0, time.UTC)}
}

func (s *mysqlSession) read(db *gorm.DB) error {
	offset := func(at time.Time) string {
		return fmt.Sprintf("TIMESTAMPDIFF(SECOND, '%s', FROM_UNIXTIME(%d))", at.Format(time.DateTime), at.Unix())
	}
	return one(db, `SELECT CAST('2000-01-01' AS DATETIME), @@lower_case_table_names <> 0, VERSION() LIKE '%MariaDB%', @@sql_mode,
		@@character_set_client, @@character_set_connection, COALESCE(@@character_set_results, ''), @@foreign_key_checks, `+
		offset(seasons()[0])+", "+offset(seasons()[1]), nil,
		&s.time, &s.folds, &s.maria, &s.mode, &s.sent, &s.converted, &s.returned, &s.foreignKeys, &s.offsets[0], &s.offsets[1])
}

// judge notes in each table the settings that would give wrong results on it, but for those that a statement can put right.
func (s *mysqlSession) judge(db *gorm.DB, tables map[string]*Table) error {
	var session []string
	if !strings.Contains(s.mode, "STRICT_TRANS_TABLES") && !strings.Contains(s.mode, "STRICT_ALL_TABLES") { // it would cut a value, and report success
		session = append(session, "sql_mode='"+strings.TrimPrefix(s.mode+",STRICT_ALL_TABLES'", ","))
	}
	zone, known, err := s.driversZone(db)
	for _, t := range tables {
		wrong := func(writes bool, text string) { t.Wrong = append(t.Wrong, Setting{text, writes}) }
		switch zoned := slices.ContainsFunc(t.Columns, func(c *Column) bool { return c.zoned }); {
		case zoneOf(s.time, nil) == nil && slices.ContainsFunc(t.Columns, func(c *Column) bool { return c.Kind.IsTime() }):
			wrong(false, "the driver reads times as text, so GORM cannot scan them; add parseTime=true to the DSN")
		case zoned && !known:
			wrong(false, fmt.Sprintf("the driver's loc is %s, the session has another time_zone and the server does not know that one, so times that it "+
				"converts or fills in would be off; give both the same zone in the DSN, as loc=UTC&time_zone=%%27%%2B00:00%%27", zoneOf(s.time, nil)))
		case zoned && zone != "" && !slices.Contains(session, "time_zone='"+zone+"'"):
			session = append(session, "time_zone='"+zone+"'")
		}
		if strings.Contains(s.mode, "EMPTY_STRING_IS_NULL") {
			wrong(false, "sql_mode has EMPTY_STRING_IS_NULL, so no filter finds an empty text; take it out")
		}
		if s.sent != utf8mb4 || s.converted != utf8mb4 || s.returned != utf8mb4 {
			wrong(false, "the connection's character set is not utf8mb4, so some letters are lost or refused; add charset=utf8mb4 to the DSN")
		}
		if t.engine != "" {
			wrong(true, fmt.Sprintf("the table %s has the engine %s, so a write that fails is not rolled back; alter it to ENGINE=InnoDB", t.Name, t.engine))
		}
		if !s.foreignKeys {
			wrong(true, "foreign_key_checks is off, so a destroy leaves rows that lead nowhere; turn it on")
		}
	}
	for _, t := range tables { // all of them, as a statement on one may read another
		t.session, t.maria = session, s.maria
	}
	return err
}

// driversZone returns the zone in which the driver reads times as the server spells it, or "" if the session has it already.
// known is false if the server has no spelling for it.
func (s *mysqlSession) driversZone(db *gorm.DB) (name string, known bool, err error) {
	zone := zoneOf(s.time, time.UTC)
	var own [2]int
	for i, at := range seasons() {
		_, own[i] = at.In(zone).Zone()
	}
	if own == s.offsets {
		return "", true, nil
	}
	now := time.Now().In(zone)
	if since, until := now.ZoneBounds(); until.IsZero() && since.Year() < 2000 {
		return now.Format("-07:00"), true, nil
	}
	err = one(db, "SELECT CONVERT_TZ(NOW(), '+00:00', ?) IS NOT NULL", []any{zone.String()}, &known)
	return zone.String(), known && !strings.ContainsAny(zone.String(), `'\*`), err
}

// InSession returns a statement on t in the form that has the server refuse what does not fit,
// and keep the zone in which the driver reads times, where the session does not. t may be nil.
func (t *Table) InSession(statement string) string {
	if t == nil || t.session == nil {
		return statement
	}
	if t.maria {
		return "/*M! SET STATEMENT " + strings.Join(t.session, ", ") + " FOR */ " + statement
	}
	verb, rest, _ := strings.Cut(statement, " ")
	hints, merged := strings.CutPrefix(rest, "/*+") // only the first comment of hints counts
	if !merged {
		hints = "*/ " + rest
	}
	return verb + " /*+ SET_VAR(" + strings.Join(t.session, ") SET_VAR(") + ") " + hints
}
