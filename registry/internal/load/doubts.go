package load

import (
	"fmt"

	"routebook/auth"
	"routebook/registry/internal/wording"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// A load never guesses at a value, or leaves one out of answers, without a Notice.

// reportDoubts gives a Notice for each warning, and for each value of the object that may not do what it was meant to.
func (l *Loader) reportDoubts(file string, p schema.Paragraph, id schema.ID, warnings []schema.Problem) {
	if l.opts.Notice == nil {
		return
	}
	var reasons []string
	if l.source.Authoritative {
		reasons = doubtsOnChanging(p.Object)
	}
	for _, warning := range warnings {
		reasons = append(reasons, asError(warning).Error())
	}
	if id.Class == schema.ASSet || id.Class == schema.RouteSet {
		reasons = append(reasons, doubtsOnMembers(p.Object)...)
	}
	for _, a := range p.Object.InUsualSpelling().Attrs {
		reasons = append(reasons, doubtsOnAttr(a)...)
	}

	if more := len(reasons) - wording.MaxListed; more > 0 {
		reasons = append(reasons[:wording.MaxListed], fmt.Sprintf("%d more warnings are not shown", more))
	}
	for _, reason := range reasons {
		l.warn(file, p, reason)
	}
}

// doubtsOnChanging says why the object's maintainer could not send it back as it is.
func doubtsOnChanging(o *schema.Object) []string {
	var reasons []string
	if reason := schema.WhyNotSubmittable(o); reason != "" {
		reasons = append(reasons, reason)
	}
	if auth.HoldsPrivateKey(o) {
		reasons = append(reasons, "it seems to hold a private key, which is published with it, "+
			"and which the next change must leave out")
	}
	return reasons
}

func doubtsOnMembers(set *schema.Object) []string {
	var reasons []string
	for _, item := range sets.UnreadableItems(set) {
		reasons = append(reasons, fmt.Sprintf("%s is no member that this %s can have, and is left out of answers",
			quote(item), set.Class()))
	}
	lists := []schema.AttrName{schema.AttrMembers, schema.AttrMPMembers, schema.AttrSrcMembers, schema.AttrExclMembers}
	for _, item := range set.Items(lists...) {
		if reason := doubtOnMember(set.Class(), item); reason != "" {
			reasons = append(reasons, reason)
		}
	}
	return reasons
}

// doubtOnMember returns "" for an item that is read as it is written, or is not read at all.
func doubtOnMember(class schema.Class, item string) string {
	m, err := value.LooseMember(item)
	if err != nil {
		return ""
	}
	if m.Kind == value.MemberSet {
		kind := m.Set.Kind()
		if kind == value.ASSet || (kind == value.RouteSet && class == schema.RouteSet) {
			return ""
		}
		return fmt.Sprintf("the member %s is read as the name of a set, and adds nothing unless one has that name",
			quote(item))
	}
	if _, err := value.ParseMember(item); err != nil {
		return fmt.Sprintf("the member %s is read as %s", quote(item), m)
	}
	return ""
}

// doubtsOnAttr names the values that would change a filter or give a right, if they could be read.
func doubtsOnAttr(a schema.Attr) []string {
	var reasons []string
	switch a.Name {
	case schema.AttrMemberOf, schema.AttrName(schema.MemberOfASSet):
		for _, item := range a.Items() {
			if _, err := value.LooseSetName(item); err != nil {
				reasons = append(reasons, fmt.Sprintf("%s in %s is no set name, and is ignored", quote(item), a.Name))
			}
		}
	case schema.AttrMntRoutes:
		if _, err := value.LooseMntRoutes(a.Value()); err != nil {
			reasons = append(reasons, fmt.Sprintf("the mnt-routes %s cannot be read, and admits no route",
				quote(a.Value())))
		}
	default:
	}
	return reasons
}

func quote(text string) string { return value.Quote(wording.OneLine(text)) }

func (l *Loader) reportClassLeftOut(file string, p schema.Paragraph) {
	class := p.Object.Class()
	l.notifyOnce(file, p, "the source's classes do not include "+string(class)+", so all such objects are left out")
}

// notifyOnce is for a reason that holds for very many objects. It names only the first.
func (l *Loader) notifyOnce(file string, p schema.Paragraph, reason string) {
	const most = 100 // a file of junk may have any number of classes
	if l.said[reason] || len(l.said) == most {
		return
	}
	if l.said == nil {
		l.said = map[string]bool{}
	}
	l.said[reason] = true
	l.warn(file, p, wording.OneLine(reason))
}

func (l *Loader) warn(file string, p schema.Paragraph, reason string) {
	l.notify(Notice{File: file, Line: p.Line, Object: firstLine(p), Reason: reason})
}
