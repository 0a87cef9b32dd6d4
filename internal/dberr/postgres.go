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
			return Fault{Unique, columns}
		}
		return Fault{Unique, text(err, "ConstraintName", "Constraint")}
	case "23503", "23001":
		return Fault{ForeignKey, text(err, "ConstraintName", "Constraint")}
	case "23502":
		return Fault{NotNull, text(err, "ColumnName", "Column")}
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
	case "25006": // a standby, after a failover
		return Fault{Kind: Unavailable}
	case "0A000", "55000", "42809", "42501":
		return Fault{Kind: ofRoutine(state, text(err, "Routine"))}
	}
	switch state[:min(2, len(state))] {
	case "22":
		return Fault{Kind: BadValue}
	case "23":
		return Fault{Check, text(err, "ConstraintName", "Constraint")}
	case "08", "53", "57":
		return Fault{Kind: Unavailable}
	}
	return Fault{}
}

func ofRoutine(state, routine string) Kind {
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
