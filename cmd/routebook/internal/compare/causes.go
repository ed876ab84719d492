package compare

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

const changedMeanwhile = "it may have changed during the comparison"

// whyOnlyThere explains a member of the other server's answer that ours lacks.
func (c *comparison) whyOnlyThere(ctx context.Context, about schema.ID, member string) (string, error) {
	if about.Class == schema.AutNum {
		return c.whyRouteOnlyThere(ctx, member, string(about.Key))
	}
	subject, ok := subjectOf(member)
	if !ok {
		return "routebook reads this as neither an AS nor a prefix", nil
	}
	reason, err := c.here.why(ctx, about.Key, subject)
	switch {
	case err != nil:
		return "", err
	case reason.Verdict == sets.VerdictMember:
		return "a member here covers it, but with another range", nil
	case reason.Verdict != sets.VerdictAbsent:
		return reason.Text, nil // it names the exclusion or the declaration
	}
	if cause, err := c.findRouteOnlyThere(ctx, about.Key, member); cause != "" || err != nil {
		return cause, err
	}
	return c.whyMemberOnlyThere(ctx, about.Key, member)
}

// findRouteOnlyThere explains a prefix that an AS of the set originates only there. It returns "" for any other member.
func (c *comparison) findRouteOnlyThere(ctx context.Context, set schema.Key, member string) (string, error) {
	if !isPrefix(member) {
		return "", nil
	}
	origins, err := c.there.ask(ctx, "!r"+member+",o")
	if err != nil {
		return "", err
	}
	for _, origin := range origins.members() {
		reason, err := c.here.why(ctx, set, origin)
		if err != nil {
			return "", err
		}
		if reason.In {
			return c.whyRouteOnlyThere(ctx, member, origin)
		}
	}
	return "", nil
}

// whyMemberOnlyThere looks at what the set itself lists there.
func (c *comparison) whyMemberOnlyThere(ctx context.Context, set schema.Key, member string) (string, error) {
	direct, err := c.there.ask(ctx, "!i"+string(set))
	if err != nil {
		return "", err
	}
	for _, listed := range direct.members() {
		if listed == member {
			return fmt.Sprintf("%s lists it there but not here: %s", set, objectsDiffer), nil
		}
	}
	for _, listed := range direct.members() {
		if _, err := value.ParseSetName(listed); err == nil && !c.setsHere[schema.Key(listed)] {
			return fmt.Sprintf("%s lists %s, which no default source here has", set, listed), nil
		}
	}
	return "it comes through a member of " + string(set) + " whose own answer differs", nil
}

const objectsDiffer = "the set has changed since the dump, has src-members, or is taken from another source"

func (c *comparison) whyRouteOnlyThere(ctx context.Context, prefix, origin string) (string, error) {
	route := routeID(prefix, origin)
	object, err := c.there.ask(ctx, objectQuery(route))
	if err != nil {
		return "", err
	}
	source := object.source()
	if source == "" {
		return "there is no route object for it there, so it comes from a ROA: add a source with roas = true", nil
	}
	if !slices.Contains(c.sourcesHere, source) {
		return "its route is in " + source + ", which is not a default source here", nil
	}
	notShown, err := c.here.whyNotShown(ctx, source, route)
	if notShown == "" {
		return "its route is shown here too: " + changedMeanwhile, err
	}
	return "routebook hides its route, skipped it on import, or has an older dump. It says: " + notShown, err
}

// whyOnlyHere explains a member of our answer that the other server's lacks.
func (c *comparison) whyOnlyHere(ctx context.Context, about schema.ID, member string) (string, error) {
	if about.Class == schema.AutNum {
		return c.whyRouteOnlyHere(ctx, member, string(about.Key))
	}
	subject, _ := subjectOf(member)
	reason, err := c.here.why(ctx, about.Key, subject)
	if err != nil {
		return "", err
	}
	if !reason.In {
		return reason.Text, nil
	}
	// The first step of the path that the other server does not take is the cause.
	for _, step := range reason.Path {
		if cause, err := c.whyStepOnlyHere(ctx, step); cause != "" || err != nil {
			return cause, err
		}
	}
	if reason.Route != "" {
		origin := reason.Path[len(reason.Path)-1].Member
		return c.whyRouteOnlyHere(ctx, reason.Route, origin)
	}
	return "each set on the way lists the next there too, so one of them is taken from another source", nil
}

// whyStepOnlyHere returns "" if the set has the member there too.
func (c *comparison) whyStepOnlyHere(ctx context.Context, step sets.Step) (string, error) {
	set := string(step.Set.Name)
	name, _, hasOperator := strings.Cut(step.Member, "^")
	if hasOperator && !isPrefix(name) {
		const cause = "%s lists %s, and IRRd drops a set or an AS that has a range operator"
		return fmt.Sprintf(cause, set, step.Member), nil
	}
	if strings.Contains(name, "::") && !isPrefix(name) {
		return fmt.Sprintf("%s has %s in src-members, which the other server may not obey", set, step.Member), nil
	}
	direct, err := c.there.ask(ctx, "!i"+set)
	switch {
	case err != nil:
		return "", err
	case direct.data == "":
		return set + " is missing or empty there", nil
	case slices.Contains(direct.members(), canonical(step.Member)):
		return "", nil
	case step.Joined:
		return fmt.Sprintf("%s joins %s through mbrs-by-ref only here: it is hidden there, or has changed",
			step.Member, set), nil
	default:
		return fmt.Sprintf("%s lists %s here but not there: %s", set, step.Member, objectsDiffer), nil
	}
}

func (c *comparison) whyRouteOnlyHere(ctx context.Context, prefix, origin string) (string, error) {
	query := objectQuery(routeID(prefix, origin))
	there, err := c.there.ask(ctx, query)
	if err != nil {
		return "", err
	}
	if there.source() != "" {
		return "the other server has its route, but hides it: compare the settings for RPKI, scope and preference", nil
	}
	here, err := c.here.ask(ctx, query)
	switch source := here.source(); {
	case err != nil:
		return "", err
	case source == "":
		return "there is no route object for it here, so it comes from a ROA", nil
	case !slices.Contains(c.sourcesThere, source):
		return "its route is in " + source + ", which is not a default source there", nil
	default:
		return "the other server has no such route in " + source +
			": it was deleted or suspended there, or created here, since the dump", nil
	}
}

func isPrefix(member string) bool {
	_, err := netip.ParsePrefix(member)
	return err == nil
}

// subjectOf returns an AS or a prefix that stands for the member. For a range that is its first prefix.
func subjectOf(member string) (subject string, ok bool) {
	if prefixes, err := value.ParsePrefixRange(member); err == nil {
		return netip.PrefixFrom(prefixes.Prefix.Addr(), int(prefixes.Min)).String(), true
	}
	_, err := value.ParseASN(member)
	return member, err == nil
}

func routeID(prefix, origin string) schema.ID {
	class := schema.Route
	if strings.Contains(prefix, ":") {
		class = schema.Route6
	}
	return schema.ID{Class: class, Key: schema.Key(prefix + origin)}
}

func objectQuery(id schema.ID) string { return "!m" + string(id.Class) + "," + string(id.Key) }
