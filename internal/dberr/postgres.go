package dberr

import (
	"reflect"
	"strings"
)

// ofPostgres reads an error of pgx or lib/pq. Where one state has several
// causes, the routine of the server that raised it tells them apart.
func ofPostgres(state string, err reflect.Value) Fault {
	switch state {
	case "23505", "23P01":
		// The detail reads "Key (a, b)=(1, 2) already exists", in the server's language.
		key, _, _ := strings.Cut(text(err, "Detail"), ")=(")
		if _, columns, ok := strings.Cut(key, "("); ok {
			return Fault{Kind: Unique, About: columns}
		}
		return Fault{Kind: Unique, About: text(err, "ConstraintName", "Constraint")}
	case "23503", "23001":
		return Fault{Kind: ForeignKey, About: text(err, "ConstraintName", "Constraint")}
	case "23502":
		return Fault{Kind: NotNull, About: text(err, "ColumnName", "Column"), Type: text(err, "DataTypeName")}
	case "428C9", "44000", "P0001", "27000": // a generated column, a view's check option, a trigger
		return Fault{Kind: Check}
	case "54000": // such as a text too long for its index
		return Fault{Kind: BadValue}
	case "54001":
		return Fault{Kind: TooComplex}
	case "42703", "42P01":
		return Fault{Kind: Changed}
	case "42804", "42883":
		return Fault{Kind: Mistyped}
	case "40001", "40P01", "55P03":
		return Fault{Kind: Contended}
	case "57P01", "57P02", "57P05":
		return Fault{Kind: Dropped}
	case "53300":
		return Fault{Kind: Full}
	case "57014", "25P03", "25P04":
		return Fault{Kind: Slow}
	case "25006": // a standby, after a failover
		return Fault{Kind: Unavailable}
	}
	switch state[:min(2, len(state))] {
	case "22":
		return Fault{Kind: BadValue}
	case "23":
		return Fault{Kind: Check, About: text(err, "ConstraintName", "Constraint"), Type: text(err, "DataTypeName")}
	case "08", "53", "57":
		return Fault{Kind: Unavailable}
	}
	return Fault{Kind: ofRoutine(state, text(err, "Routine"))}
}

func ofRoutine(state, routine string) Kind {
	if routine == "exec_stmt_raise" { // a trigger, with a code of its own
		if state == "42501" {
			return Forbidden
		}
		return Check
	}
	if state != "0A000" && state != "55000" && state != "42809" && state != "42501" {
		return Other
	}
	switch routine {
	case "RevalidateCachedQuery":
		return Stale
	case "ExecWithCheckOptions": // row-level security
		return Forbidden
	case "rewriteTargetView":
		if state == "0A000" { // a column that the view computes
			return Check
		}
		return ReadOnly
	case "error_view_not_updatable", "RewriteQuery", "CheckValidResultRel", "CheckValidRowMarkRel", "CheckSelectLocking", "make_outerjoininfo":
		return ReadOnly
	}
	return Other
}
