package schema

import "strings"

// lift takes the line out of the text if it is a directive, or may hold a secret.
func (r *Reader) lift(l *inputLine) bool {
	kind := directiveNamed(l.name)
	if r.mode == Dump {
		if !kind.isSecret() || l.indented() && r.midObject() {
			return false
		}
		r.loose.report(Problem{Severity: Warning, Line: r.line, Text: `Dropped a "` + string(kind) + `:" line, which would be published`})
		return true
	}
	after := r.after
	r.after = Directive{}
	if strings.EqualFold(l.body, string(DirectiveDryRun)) && !l.indented() {
		kind = DirectiveDryRun
	}
	switch {
	case kind == DirectiveDelete && l.indented() && r.midObject():
		// A wrapped remark must not delete its object.
		r.loose.report(Problem{
			Severity: Warning, Line: r.line, Text: `An indented "delete:" is read as part of the value above`,
			Cause: "to delete the object, start the line in column 1",
		})
		return false
	case kind != "":
		r.after = Directive{Kind: kind, Value: skipBlanks(l.rest), Line: r.line}
		if kind.isSecret() {
			_, secret, _ := strings.Cut(l.raw, ":")
			r.after.Value = strings.Trim(strings.ReplaceAll(secret, "\r", " "), " \t"+noBreakSpaces)
		}
		if l.tooLong {
			r.loose.grow(r.line, MaxObjectBytes+1)
		}
		r.loose.direct(r.after)
		return true
	case after.Kind != "" && r.runsOn(l, after):
		r.after = after
		if after.Kind.isSecret() {
			r.withhold(`a "` + string(after.Kind) + `:" line cannot be continued; put all of it on one line`)
		} else if n := len(r.loose.directives); n > 0 && r.loose.grow(r.line, len(l.body)) {
			extendReason(&r.loose.directives[n-1], l)
		}
		return true
	case r.hidesSecret(l):
		secret, _, _ := cutSecret(l.body)
		r.after = Directive{Kind: DirectivePassword, Value: secret}
		r.withhold(`write "password: ..." at the start of a line of its own`)
		return true
	}
	return false
}

// extendReason adds a continuation line to the reason for a deletion, unless that is long already.
func extendReason(d *Directive, l *inputLine) {
	const longest = 1000
	if len(d.Value) < longest {
		d.Value = strings.TrimSpace(d.Value + " " + skipBlanks(strings.TrimPrefix(l.text, "+")))
	}
}

// midObject reports whether an indented line would plausibly continue a value.
func (r *Reader) midObject() bool { return r.cur.isObject() && r.cur.last != AttrSource }

// runsOn reports whether l is the rest of the directive on the line before.
func (r *Reader) runsOn(l *inputLine, d Directive) bool {
	if opensClass(l.name) || familiarNames[l.name] {
		return false
	}
	if d.Kind.isSecret() && d.Value == "" {
		return true
	}
	return l.continues() && !r.midObject()
}

// hidesSecret reports whether l looks like a mistyped secret that would end up in an object.
func (r *Reader) hidesSecret(l *inputLine) bool {
	if _, tail, ok := strings.Cut(l.raw, "\r"); ok {
		for part := range strings.SplitSeq(tail, "\r") {
			if _, _, labelled := cutSecret(part); labelled {
				return true
			}
		}
	}
	if familiarNames[l.name] {
		return false
	}
	_, found, labelled := cutSecret(l.body)
	return labelled || found && r.cur.isObject() && r.blanks == 0 && (!l.continues() || !r.midObject())
}

// withhold reports a line that is neither used, stored nor echoed.
func (r *Reader) withhold(advice string) {
	r.loose.report(Problem{Severity: Error, Line: r.line, Text: "A line that may hold a password was not understood", Cause: advice})
}
