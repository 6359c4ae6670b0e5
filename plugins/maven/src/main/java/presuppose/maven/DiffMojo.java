package presuppose.maven;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Component;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.resolution.ArtifactRequest;
import org.eclipse.aether.resolution.ArtifactResolutionException;

/** Lists the public methods whose precondition differs from that in an earlier version. */
@Mojo(name = "diff", defaultPhase = LifecyclePhase.VERIFY, requiresDependencyResolution = ResolutionScope.COMPILE, threadSafe = true)
public final class DiffMojo extends PresupposeMojo {
    /** The earlier version of this project's jar, from its repositories. */
    @Parameter(property = "presuppose.oldVersion")
    private String oldVersion;

    /** In its place: a jar, a folder of classes, or the JSON of {@code infer}. */
    @Parameter(property = "presuppose.old")
    private File old;

    /** The changes that fail the build, as for {@code --fail-on}, or {@code none}. */
    @Parameter(property = "presuppose.failOn", defaultValue = "stricter")
    private String failOn;

    @Component
    private RepositorySystem repositories;

    @Parameter(defaultValue = "${repositorySystemSession}", readonly = true)
    private RepositorySystemSession session;

    @Override
    protected List<String> command(File classes) throws MojoExecutionException {
        if ((old == null) == (oldVersion == null)) {
            throw new MojoExecutionException("set either presuppose.oldVersion or presuppose.old");
        }
        List<String> command = new ArrayList<>(List.of("diff", (old == null ? released() : old).getPath(), classes.getPath()));
        if (!failOn.equals("none")) {
            command.add("--fail-on=" + failOn);
        }
        return command;
    }

    private File released() throws MojoExecutionException {
        var jar = new DefaultArtifact(project.getGroupId(), project.getArtifactId(), "jar", oldVersion);
        try {
            var request = new ArtifactRequest(jar, project.getRemoteProjectRepositories(), null);
            return repositories.resolveArtifact(session, request).getArtifact().getFile();
        } catch (ArtifactResolutionException failure) {
            throw new MojoExecutionException("cannot find " + jar, failure);
        }
    }

    @Override
    protected void found() throws MojoFailureException {
        throw new MojoFailureException("presuppose diff found a change that failOn=" + failOn + " rules out; it is listed above");
    }
}
