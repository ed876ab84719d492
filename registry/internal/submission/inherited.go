package submission

import (
	"slices"

	"routebook/schema"
)

// Excusable reports whether the entry has errors, and what the source holds could excuse all of them.
func (e *Entry) Excusable() bool { return e.excusable }

// CitesUnusualName reports whether the entry cites a name that only an imported object can have.
// That is the only fault that can be excused in a new object.
func (e *Entry) CitesUnusualName() bool { return e.unusualName }

// Recheck checks an Excusable entry again, against what the source holds. o is the entry's Checked
// object, with real handles for AUTO-n. The results take the place of o and of the entry's Problems.
func (e *Entry) Recheck(o *schema.Object, precedent schema.Precedent) (*schema.Object, []schema.Problem) {
	checked, problems := schema.CheckAgainst(o, precedent)
	if e.keyFault != nil {
		fault := *e.keyFault
		if precedent.Stored != nil && schema.SameLines(o, precedent.Stored, schema.AttrCertif) {
			fault = schema.Inherited(fault)
		}
		problems = append(problems, fault)
	}
	if !schema.HasError(problems) {
		problems = append(problems, schema.CheckForIRRd(checked)...)
	}

	// Only the first check has the remarks on how the text was read and converted.
	for _, p := range e.Problems {
		if p.Severity != schema.Error && !slices.Contains(problems, p) {
			problems = append(problems, p)
		}
	}
	if e.fewRemarks {
		problems = fewWorst(problems)
	}
	return checked, problems
}

func isOldControl(p schema.Problem) bool { return p.Code == schema.CodeOldControl }
