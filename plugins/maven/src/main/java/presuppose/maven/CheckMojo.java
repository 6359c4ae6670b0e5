package presuppose.maven;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;
import org.apache.maven.project.MavenProject;

/** Reports the calls, operations and branches that must fail. */
@Mojo(name = "check", defaultPhase = LifecyclePhase.VERIFY, requiresDependencyResolution = ResolutionScope.COMPILE, threadSafe = true)
public final class CheckMojo extends PresupposeMojo {
    /** The JSON or SARIF of an earlier run, whose findings are hidden. */
    @Parameter(property = "presuppose.baseline")
    private File baseline;

    /** Whether a finding fails the build. */
    @Parameter(property = "presuppose.failOnFindings", defaultValue = "true")
    private boolean failOnFindings;

    @Override
    protected List<String> command(File classes) {
        List<String> command = new ArrayList<>(List.of("check", classes.getPath()));
        // A finding may lead into a module that this one depends on.
        List<MavenProject> modules = new ArrayList<>(List.of(project));
        modules.addAll(build.getProjectDependencyGraph().getUpstreamProjects(project, true));
        for (MavenProject module : modules) {
            for (String root : module.getCompileSourceRoots()) {
                if (new File(root).isDirectory()) {
                    command.add("--source-root=" + root);
                }
            }
        }
        if (baseline != null) {
            command.add("--baseline=" + baseline);
        }
        return command;
    }

    @Override
    protected void found() throws MojoFailureException {
        if (failOnFindings) {
            throw new MojoFailureException("presuppose check has findings; they are listed above");
        }
    }
}
