package submission

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Entry is one submitted object. Nothing changes it once the message has been read.
type Entry struct {
	// Line is where the object starts in its text.
	Line int
	// Submitted is the object as it was sent. It is nil if the text was no object, or must not be repeated.
	Submitted *schema.Object
	// Signatures are those that cover the object.
	Signatures []*auth.Signature

	// Deleting says that the object is to be deleted, for the Reason.
	Deleting bool
	Reason   string
	// Partial says that the deletion may leave attributes out.
	Partial bool
	// Suspension, if not empty, says that the object only names a maintainer to suspend or reactivate.
	Suspension SuspensionKind

	// Checked is the object in canonical form.
	Checked *schema.Object
	// ID has an empty Key if that cannot be told yet.
	ID schema.ID
	// Source has an empty Name unless the source takes this object.
	Source config.Source
	// Size is about the length of the text that would be stored.
	Size int
	// Key is the key of a key-cert.
	Key *auth.Key

	Problems []schema.Problem

	truncated bool // the object is too large, so its end is missing

	excusable   bool            // it has errors, and what is stored could excuse every one: see Recheck
	unusualName bool            // one of those errors is about a name that an imported object may have
	keyFault    *schema.Problem // why the key of a key-cert cannot be used
	fewRemarks  bool            // the message has too many remarks, so this entry gets only a few
}

const severalReasons = "Multiple reasons specified for DELETE operation"

var errSecretInKey = errors.New("its key is not shown, since it seems to hold a password or hash")

func newEntry(p schema.Paragraph, signatures []*auth.Signature) *Entry {
	return &Entry{
		Line:       p.Line,
		Submitted:  p.Object,
		Signatures: signatures,
		Problems:   p.Problems,
		truncated:  p.Truncated,
	}
}

// WellFormed reports whether an authoritative source takes the entry, and it has no error but those that
// the rules may excuse as inherited.
func (e *Entry) WellFormed() bool {
	return e.Source.Name != "" && (e.excusable || !schema.HasError(e.Problems))
}

// add adds problems. An error that comes after checkContent is never excused.
func (e *Entry) add(problems ...schema.Problem) {
	e.Problems = append(e.Problems, problems...)
	if schema.HasError(problems) {
		e.excusable = false
	}
}

// refuse adds an error on the object's first line.
func (e *Entry) refuse(text, cause string) {
	e.add(wording.AtLine(e.Line, wording.Error(text, cause)))
}

// markDeletion takes the reasons of the object's delete lines, and the one that the request itself gave, if any.
func (e *Entry) markDeletion(reasons []string, requested string) {
	if requested != "" {
		// The request's method is not signed, so it must not turn a signed change into a deletion.
		if len(e.Signatures) > 0 && len(reasons) == 0 {
			e.add(wording.Error("The signed text does not ask for a deletion",
				`sign the object together with a line "delete: <reason>"`))
		}
		e.Partial = true
		reasons = []string{requested}
	}
	e.Deleting = len(reasons) > 0
	switch {
	case len(reasons) > 1:
		e.add(wording.Error(severalReasons, ""))
	case len(reasons) == 1:
		e.Reason = reasons[0] // checkEntries removes its secrets, once all passwords are known
	}
}

// check applies the checks that need neither the configuration nor a stored object.
func (e *Entry) check() {
	if e.Submitted == nil {
		return
	}
	keyErr := e.identify()
	if auth.HoldsPrivateKey(e.Submitted) {
		e.Submitted = nil
		e.Problems = []schema.Problem{wording.Error(auth.ErrPrivateKey.Error(), "")}
		return
	}
	for _, a := range e.Submitted.Attrs {
		e.Size += len(a.Name) + len(a.Raw) + len(": \n")
	}
	if e.truncated {
		// It already has an error, and further checks would only complain of what was cut off.
		e.Checked = e.Submitted
		return
	}

	var syntax []schema.Problem
	e.Checked, syntax = schema.Check(e.Submitted)
	switch {
	case e.Suspension != "":
		e.checkSuspension(keyErr)
	case e.Deleting:
		e.checkDeletion(keyErr)
	default:
		e.checkContent(keyErr, syntax)
	}
}

// identify sets the entry's ID, or only its class if the key cannot be used.
func (e *Entry) identify() error {
	e.ID.Class = e.Submitted.Class()
	if keyHoldsSecret(e.Submitted) {
		return errSecretInKey
	}
	id, err := e.Submitted.ID()
	if err == nil {
		e.ID = id
	}
	return err
}

// checkDeletion asks only that a deletion says what to delete. It need not pass today's syntax.
func (e *Entry) checkDeletion(keyErr error) {
	e.Problems = slices.DeleteFunc(e.Problems, isOldControl)
	originToBeFilledIn := e.ID.Class == schema.MemberOfASSet && !e.Submitted.Has(schema.AttrOrigin) &&
		!e.Submitted.HasLaterSpelling()
	if keyErr != nil && !originToBeFilledIn {
		e.refuse("The object to delete cannot be identified", keyErr.Error())
	}
}

// checkContent checks an object that is to be created or changed.
func (e *Entry) checkContent(keyErr error, syntax []schema.Problem) {
	unreadable := schema.HasError(slices.DeleteFunc(slices.Clone(e.Problems), isOldControl))
	secretInKey := errors.Is(keyErr, errSecretInKey)
	if secretInKey && !schema.HasError(syntax) {
		e.refuse("The object cannot be identified", keyErr.Error())
	} else {
		e.add(syntax...)
	}
	if e.ID.Class == schema.KeyCert && !unreadable && !secretInKey {
		e.readKey()
	}
	if !schema.HasError(e.Problems) {
		e.add(schema.CheckForIRRd(e.Checked)...)
	}

	withinLimits := e.checkLimits()
	e.excusable = schema.HasError(e.Problems) && withinLimits && !unreadable && !secretInKey
	e.unusualName = slices.ContainsFunc(syntax, func(p schema.Problem) bool { return p.Code == schema.CodeUnusualName })
}

// checkLimits reports whether the object is within the limits on one object.
func (e *Entry) checkLimits() bool {
	before := len(e.Problems)
	// A reference takes at least a byte, so a small object need not be counted.
	if e.Size > maxReferences && countReferences(e.Checked) > maxReferences {
		e.refuse("Too many references",
			fmt.Sprintf("an object may name %d maintainers, contacts and sets that it joins", maxReferences))
	}
	e.add(CheckSize(e.Checked)...)
	return len(e.Problems) == before
}

// keyHoldsSecret reports whether a credential has run into the object's key. Keys are read
// loosely, for the sake of imported objects, and are repeated in answers and audit records.
func keyHoldsSecret(o *schema.Object) bool {
	for a := range o.All(o.Class().KeyAttrs()...) {
		key := a.Value()
		if !strings.ContainsAny(key, " \t:$") {
			continue
		}
		line := "key: " + strings.Join(strings.Fields(key), " ")
		if schema.Redact(line) != line {
			return true
		}
	}
	return false
}

// checkSource sets the entry's Source, or says why no source takes the object.
func (e *Entry) checkSource(settings *config.Settings, onlySource value.Source) {
	attr, given := e.Submitted.First(schema.AttrSource)
	malformed := slices.ContainsFunc(e.Problems, func(p schema.Problem) bool {
		return p.Attr == attr.Name && p.Severity == schema.Error
	})
	refuse := func(text, cause string) {
		if !malformed { // one error on the line is enough
			e.add(attr.Problem(schema.Error, text, cause))
		}
	}
	if !given {
		// The syntax check says this of any other object.
		if (e.Deleting || e.Suspension != "") && !e.truncated {
			refuse(`Mandatory attribute "source" is missing`, "")
		}
		return
	}

	source, known := settings.Source(attr.Value())
	switch {
	case !known:
		refuse("Unrecognized source: "+wording.OneLine(string(e.Submitted.Source())), sourcesTaken(settings))
	case !source.Authoritative:
		refuse("This instance is not authoritative for source "+string(source.Name), sourcesTaken(settings))
	case onlySource != "" && source.Name != onlySource:
		refuse("Unrecognized source: "+string(source.Name), "this address takes only objects of "+string(onlySource))
	default:
		e.Source = source
	}
}

func sourcesTaken(settings *config.Settings) string {
	names := settings.AuthoritativeNames()
	if len(names) == 0 {
		return "this server takes no updates"
	}
	return "this server takes updates for " + wording.Join(names, ", ")
}
