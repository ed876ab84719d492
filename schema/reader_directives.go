package schema

import "strings"

// takeDirective takes the line out of the text if it is a directive, or may hold a secret.
// It reports whether it did.
func (r *Reader) takeDirective(l *inputLine) bool {
	kind := directiveNamed(l.name)
	if r.mode == Dump {
		return r.dropSecretFromDump(l, kind)
	}
	if strings.EqualFold(l.body, string(DirectiveDryRun)) && !l.indented() {
		kind = DirectiveDryRun // it needs no colon
	}

	if asksForSuspension(l) && (!l.indented() || !r.midObject()) {
		kind = DirectiveSuspension
	}
	previous := r.lastDirective
	r.lastDirective = Directive{}
	switch {
	case kind == DirectiveDelete && l.indented() && r.midObject():
		// A wrapped remark must not delete its object.
		r.pending.report(Problem{
			Severity: Warning, Line: r.line, Text: `An indented "delete:" is read as part of the value above`,
			Cause: "to delete the object, start the line in column 1",
		})
		return false
	case kind != "":
		r.startDirective(l, kind)
		return true
	case previous.Kind != "" && r.continuesDirective(l, previous):
		r.extendDirective(l, previous)
		return true
	case r.mayHoldSecret(l):
		secret, _, _ := cutSecret(l.body)
		r.lastDirective = Directive{Kind: DirectivePassword, Value: secret}
		r.withhold(`write "password: ..." at the start of a line of its own`)
		return true
	}
	return false
}

// asksForSuspension reports whether the line is IRRd's. With any other value it is ordinary text.
func asksForSuspension(l *inputLine) bool {
	if DirectiveKind(l.name) != DirectiveSuspension {
		return false
	}
	request := skipBlanks(l.rest)
	return strings.EqualFold(request, "suspend") || strings.EqualFold(request, "reactivate")
}

// dropSecretFromDump reports whether the line is a secret directive, and warns that it is dropped.
func (r *Reader) dropSecretFromDump(l *inputLine, kind DirectiveKind) bool {
	continuesValue := l.indented() && r.midObject()
	if !kind.isSecret() || continuesValue {
		return false
	}
	text := `Dropped a "` + string(kind) + `:" line, which would be published`
	r.pending.report(Problem{Severity: Warning, Line: r.line, Text: text})
	return true
}

func (r *Reader) startDirective(l *inputLine, kind DirectiveKind) {
	d := Directive{Kind: kind, Value: skipBlanks(l.rest), Line: r.line}
	if kind.isSecret() {
		// Take the secret from the raw line, since tidying may have changed its characters.
		_, secret, _ := strings.Cut(l.raw, ":")
		secret = strings.ReplaceAll(secret, "\r", " ")
		d.Value = strings.Trim(secret, " \t"+noBreakSpaces)
	}
	if l.tooLong {
		r.pending.grow(r.line, MaxObjectBytes+1)
	}
	r.pending.addDirective(d)
	r.lastDirective = d
}

// extendDirective handles a line that continues the directive d. A secret cannot be continued.
func (r *Reader) extendDirective(l *inputLine, d Directive) {
	r.lastDirective = d
	if d.Kind.isSecret() {
		r.withhold(`a "` + string(d.Kind) + `:" line cannot be continued; put all of it on one line`)
		return
	}
	last := len(r.pending.directives) - 1
	if last < 0 {
		return
	}
	if r.pending.grow(r.line, len(l.body)) {
		extendReason(&r.pending.directives[last], l)
	}
}

// extendReason adds a continuation line to the reason for a deletion, unless that is long already.
func extendReason(d *Directive, l *inputLine) {
	const longest = 1000
	if len(d.Value) < longest {
		d.Value = strings.TrimSpace(d.Value + " " + skipBlanks(strings.TrimPrefix(l.text, "+")))
	}
}

// midObject reports whether an indented line would plausibly continue a value.
func (r *Reader) midObject() bool { return r.current.isObject() && r.current.last != AttrSource }

// continuesDirective reports whether l is the rest of the directive on the line before.
func (r *Reader) continuesDirective(l *inputLine, d Directive) bool {
	if isClassName(l.name) || familiarNames[l.name] {
		return false
	}
	if d.Kind.isSecret() && d.Value == "" {
		return true
	}
	return l.continues() && !r.midObject()
}

// mayHoldSecret reports whether l looks like a mistyped secret that would end up in an object.
func (r *Reader) mayHoldSecret(l *inputLine) bool {
	// The sender may have meant a carriage return to start a new line.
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
	if labelled {
		return true
	}
	// Without a colon, the word counts only where an object's next attribute would stand.
	inObject := r.current.isObject() && r.blankLines == 0
	continuesValue := l.continues() && r.midObject()
	return found && inObject && !continuesValue
}

const lineWithheld = "A line that may hold a password was not understood"

// withhold reports a line that is neither used, stored nor echoed.
func (r *Reader) withhold(advice string) {
	r.pending.report(Problem{Severity: Error, Line: r.line, Text: lineWithheld, Cause: advice})
}

// directiveNamed returns the kind of directive with exactly that name, or "".
func directiveNamed(name AttrName) DirectiveKind {
	switch kind := DirectiveKind(name); kind {
	case DirectivePassword, DirectiveOverride, DirectiveDelete, DirectiveDryRun, DirectiveAPIKey:
		return kind
	default:
		return ""
	}
}

func (k DirectiveKind) isSecret() bool {
	return k == DirectivePassword || k == DirectiveOverride || k == DirectiveAPIKey
}
