package dialect

import (
	"regexp"
	"slices"
	"strings"

	"gorm.io/gorm"
)

// What information_schema hides from a user with few rights is found out here, or assumed in the way that loses nothing.

var (
	jsonCheck  = regexp.MustCompile("CHECK \\(json_valid\\([`\"]?([^`\"()]+)[`\"]?\\)\\)")
	deleteRule = regexp.MustCompile(`ON DELETE (CASCADE|SET NULL|NO ACTION)`)
)

// readDefinition completes t, a table of MariaDB, from the statement that would create it. Any right on the whole table shows that.
func (t *Table) readDefinition(db *gorm.DB, quoted string) error {
	var name, definition string
	if err := one(db, "SHOW CREATE TABLE "+quoted, nil, &name, &definition); err != nil && !isDenied(err) {
		return err
	}
	for _, found := range jsonCheck.FindAllStringSubmatch(definition, -1) { // its JSON is text with a check
		if c := t.Column(found[1]); c != nil {
			c.Kind, c.Declared = JSON, "json"
		}
	}
	lines := strings.Split(strings.NewReplacer("`", "", `"`, "").Replace(definition), "\n")
	for i := range t.References {
		key := &t.References[i]
		at := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "  CONSTRAINT "+key.Name+" FOREIGN KEY ") })
		if at < 0 {
			continue
		}
		key.OnDelete, key.Presumed = Restrict, true
		if rule := deleteRule.FindStringSubmatch(lines[at]); rule != nil {
			key.OnDelete, key.Presumed = Action(rule[1]), false
		}
	}
	return nil
}

// mysqlSeesTriggers asks whether the user itself has the right without which MySQL lists no trigger of a table.
const mysqlSeesTriggers = `SELECT count(*) > 0 FROM (
		SELECT grantee, privilege_type FROM information_schema.user_privileges
		UNION ALL SELECT grantee, privilege_type FROM information_schema.schema_privileges WHERE COALESCE(NULLIF(?, ''), DATABASE()) LIKE table_schema
		UNION ALL SELECT grantee, privilege_type FROM information_schema.table_privileges WHERE COALESCE(NULLIF(?, ''), DATABASE()) = table_schema AND table_name = ?) rights
	WHERE privilege_type = 'TRIGGER' AND grantee = CONCAT('''', REPLACE(CURRENT_USER(), '@', '''@'''), '''')`

// readRights completes t, a table of Oracle's MySQL, with what the user may see and lock.
func (t *Table) readRights(db *gorm.DB, schema, quoted string) error {
	var sees bool
	if err := one(db, mysqlSeesTriggers, []any{schema, schema, t.Name}, &sees); err != nil {
		return err
	}
	t.HidesTriggers = !sees
	t.Unlockable = isDenied(one(db, "SELECT 1 FROM "+quoted+" WHERE false FOR UPDATE", nil)) // any other failure will show again
	return nil
}

// isDenied reports whether err says that the user lacks a right on a table or a column.
func isDenied(err error) bool {
	return err != nil && (strings.HasPrefix(err.Error(), "Error 1142") || strings.HasPrefix(err.Error(), "Error 1143"))
}
