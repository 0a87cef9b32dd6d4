package dberr

import (
	"reflect"
	"strings"
)

// ofMySQL reads an error of go-sql-driver/mysql, from MySQL or MariaDB.
func ofMySQL(err reflect.Value) Fault {
	message := text(err, "Message")
	switch number(err, "Number") {
	case 1062, 1586: // Duplicate entry 'the client's value' for key 'index'
		return Fault{Kind: Unique, About: lastQuoted(message)}
	case 1216, 1217, 1451, 1452:
		return Fault{Kind: ForeignKey, About: constraintIn(message)}
	case 1048, 1263, 1364: // Column 'name' cannot be null
		return Fault{Kind: NotNull, About: lastQuoted(message)}
	case 3819: // Check constraint 'name' is violated
		return Fault{Kind: Check, About: lastQuoted(message)}
	case 4025:
		return Fault{Kind: Check, About: constraintIn(message)}
	case 1348, 1369, 1423, 1526, 1644, 1906, 3105: // a view, a partition, a trigger, a generated column
		return Fault{Kind: Check}
	case 1264, 1265, 1267, 1270, 1271, 1292, 1300, 1365, 1366, 1367, 1406, 1411, 1416, 1441, 1525, 1690, 3140, 3854, 3988:
		return Fault{Kind: BadValue}
	case 1288, 1393, 1394, 1395, 1471:
		return Fault{Kind: ReadOnly}
	case 1116, 1153, 1390, 1436, 1473:
		return Fault{Kind: TooComplex}
	case 1054, 1146:
		return Fault{Kind: Changed}
	case 1412, 1615:
		return Fault{Kind: Stale}
	case 1020, 1213:
		return Fault{Kind: Contended, RollsBack: true}
	case 1205, 3572:
		return Fault{Kind: Contended}
	case 1053, 1927, 4031:
		return Fault{Kind: Dropped}
	case 1040, 1203, 1226:
		return Fault{Kind: Full}
	case 1021, 1114, 1290, 1792, 1836:
		return Fault{Kind: Unavailable}
	case 1317, 1969, 3024:
		return Fault{Kind: Slow}
	}
	if state := err.FieldByName("SQLState"); state.Kind() == reflect.Array && state.Index(0).Uint() == '4' && state.Index(1).Uint() == '5' {
		return Fault{Kind: Check} // a trigger's SIGNAL with a number of its own
	}
	return Fault{}
}

func constraintIn(message string) string {
	_, rest, _ := strings.Cut(message, "CONSTRAINT `")
	name, _, _ := strings.Cut(rest, "`")
	return name
}

// lastQuoted returns the last name in single quotes that follows a space.
func lastQuoted(message string) string {
	start := strings.LastIndex(message, " '")
	if start < 0 {
		return ""
	}
	name, _, _ := strings.Cut(message[start+2:], "'")
	return name
}
